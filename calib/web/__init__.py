"""What the voting pages and the console share: a socket, a server and its guards."""

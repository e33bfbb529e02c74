"""Taking votes: from paper, or from a web page on each seat's phone."""

"""Taking votes: one ballot box, filled from keys, from paper or from a web page."""

"""What follows from the scores: quality over time, significance, failure characteristics, order effects."""

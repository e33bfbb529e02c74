"""A first lab file, with what the display says of itself as a suggestion."""

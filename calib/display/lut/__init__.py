"""Look-up tables: their files, and applying them as a player would."""

"""The life that every kind of run shares: its folder, its record, its outcome."""

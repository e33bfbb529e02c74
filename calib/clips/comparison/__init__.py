"""A processed clip aligned with its source, and scored after YD/T 2647-2013 §6 (ITU-T J.341)."""

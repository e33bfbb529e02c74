"""PQ and HLG: greys follow the curve at D65 up to the display's knee, and are left alone above it."""

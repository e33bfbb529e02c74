"""The study as a local page. It runs the same commands as a terminal does, and holds no rule."""

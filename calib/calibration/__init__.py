"""Bringing a display to its target: first by its own controls, then by curves and a 3D LUT."""

"""Every job of calib, for a lab's own scripts. docs/api.md explains each with an example."""

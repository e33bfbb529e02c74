"""Jobs that span several kinds of run, or none."""

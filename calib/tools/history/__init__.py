"""Many qualifications at once: how each room has drifted, and how the rooms differ."""

"""What a lab states about itself: the lab file, and writing the first one."""

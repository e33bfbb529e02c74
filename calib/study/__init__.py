"""From records to the report, and back again to verify it."""

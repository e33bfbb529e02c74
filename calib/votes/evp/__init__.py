"""The key and the typed score sheets of an expert viewing plan, read back as votes (BT.2095-1)."""

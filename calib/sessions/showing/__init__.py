"""Showing an order through the player."""

"""Searches that flip chips."""

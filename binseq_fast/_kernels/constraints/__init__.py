"""Constraints on the chips of each code."""

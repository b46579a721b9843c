"""Compiled hot loops. They know arrays and numbers, and nothing of the layers above."""

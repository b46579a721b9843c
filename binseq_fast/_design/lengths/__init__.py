"""A design that chooses its own length from a range."""

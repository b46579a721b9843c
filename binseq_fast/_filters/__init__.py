"""Receive filters in double precision: their outputs, their figures and their design."""

"""Correlations of real values in double precision, from which exact figures and filters come."""

"""The terms of an objective: for each, its value, its gradient and the change from a flip."""

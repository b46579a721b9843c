"""The Python side of the descent, the anneal and the search for more than two phases."""

"""The Python side of tabu search and annealing."""

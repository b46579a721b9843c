"""What a run needs around its solver: budget, interrupts, checkpoints and progress."""

"""What a run needs around its solver: budget, threads, memory, interrupts and checkpoints."""

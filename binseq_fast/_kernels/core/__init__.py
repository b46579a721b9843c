"""What every kernel builds on: memory, threads, the layout of sidelobes, and their evaluation."""

"""The one chain behind every figure: chips, samples, echo, filter, sidelobes.

docs/architecture.md has its picture.
"""

"""The one chain behind every figure: chips, samples, echo, filter, sidelobes.

docs/internals/architecture.md has its picture.
"""

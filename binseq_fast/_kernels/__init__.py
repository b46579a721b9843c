"""Compiled hot loops. They know arrays and numbers, and nothing of the layers above."""

from importlib.util import find_spec

if find_spec(f"{__name__}.simd.dispatch") is None:
    raise ImportError(
        "this is the source folder of binseq_fast, whose kernels are not compiled, and it hides "
        "any installed copy; start Python in another folder or with -P, or run pip install -e ."
    )

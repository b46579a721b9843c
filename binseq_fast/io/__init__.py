"""Reading and writing sets of codes. docs/files.md describes each format."""

from ._load import load, load_result
from ._save import save

__all__ = ["load", "load_result", "save"]

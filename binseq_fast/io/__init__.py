"""Reading and writing sets of codes. docs/files.md describes each format.

A text file is read in three stages:

1. Rows of cells. `lines` decodes the text and drops comments, `source` takes the rows out of
   a program, and `cells` splits each row.
2. Which cells are chips. `table` is for one chip per cell, and `strings` for one code per cell or
   per group of cells. Both set aside headings, and labels on either side.
3. The shape. `shape` decides where each code begins, and `hexadecimal` which bits are padding.

Memory images and binary files have no labels, so they go straight to the third stage.
"""

from ._load import load, load_result
from ._save import save
from .conventions import GuessWarning
from .samples import load_waveform
from .taps_reading import load_filter

__all__ = ["GuessWarning", "load", "load_filter", "load_result", "load_waveform", "save"]

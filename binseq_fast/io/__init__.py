"""Reading and writing codes, samples and taps. docs/files.md describes each format.

Every file takes one path, for the library and for the commands:

1. `formats` picks a reader. The reader gives the `Contents`: named tables of numbers, each with
   the `Header` that the file states for it.
2. `reading` chooses among the tables, and gives them as chips, a waveform or a filter.
   `levels` tells chips from other samples, and `shape` finds where each code begins.

`text` tells the text formats apart. `delimited` splits rows into cells, `table` reads a number
from each cell, and `strings` a code from each row. `source` finds the tables in a program.
"""

from ._load import load, load_filter, load_result, load_waveform
from ._save import save
from .conventions import GuessWarning

__all__ = ["GuessWarning", "load", "load_filter", "load_result", "load_waveform", "save"]

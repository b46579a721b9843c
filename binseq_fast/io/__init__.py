"""Reading and writing codes, samples and taps. docs/guide/files.md describes each format.

Every file takes one path, for the library and for the commands:

1. `formats` picks a reader. The reader gives the `Contents`: named tables of numbers, each with
   the `Header` that the file states for it.
2. `reading` chooses among the tables, and gives them as chips, a waveform or a filter.
   `levels` tells chips from other samples, and `shape` finds where each code begins.

`text` tells the text formats apart, and `notation` tells strings from numbers. `delimited` splits
lines into cells, and `first_row` finds where the titles and headings end. Then either `table` reads
a number from each cell, with `labels` and `iq_columns`, or `string_rows` finds a string in each
row, which `strings` or `hexadecimal` turns into chips. `source` finds the tables in a program.

A header is what a file states about its numbers, such as the first line that we write. A heading is
a line of titles or of names above the rows of a text. A label is a cell beside the values of a row.

`codes`, `polyphase`, `taps` and `waveforms` have the writers.
"""

from ._load import load, load_filter, load_result, load_waveform
from ._save import save
from .conventions import GuessWarning

__all__ = ["GuessWarning", "load", "load_filter", "load_result", "load_waveform", "save"]

"""Read a signal from a user's file, mark its corrupted samples, and write the filled result.

`read_signal`, in `_reading`, runs six stages. Each hands a plain value to the next:

1. `_source`   the file                -> lines of text, or named vectors
2. `_rows`     lines                   -> the delimiter, and the lines that hold data
3. `_table`    rows                    -> a table of cells with named columns
4. `_columns`  the table               -> the column of the values, and the columns of the times
5. `_times`    those columns           -> numbers or dates
6. `_series`   the values and times    -> a Series in order of time, with NaN in its absent rows

Stage 4 has to try its guesses, so it calls the parsers of stage 5 on the first rows.

A stage that finds something wrong or ambiguous raises a `Problem`, which may carry fixes.
`_reading` reads the file again with each, and names those that work.

The stages share `_cells` (what a cell holds), `_parts` (which part of a time a column holds),
`_layout` (what was understood, in words) and `_checks` (options, limits and problems). Sound needs
none of the stages, and is read and written in `_audio`. `_marking` and `_writing` come after
reading. Photographs are read and written in `_images`.
"""

from pathlib import Path

from ._images import read_image, read_mask, write_image
from ._layout import Layout
from ._marking import mark_corrupted
from ._reading import column_names, read_signal
from ._writing import write_signal

CO2_PATH = Path(__file__).parents[1] / "data" / "co2.csv"

__all__ = [
    "CO2_PATH",
    "Layout",
    "column_names",
    "mark_corrupted",
    "read_image",
    "read_mask",
    "read_signal",
    "write_image",
    "write_signal",
]

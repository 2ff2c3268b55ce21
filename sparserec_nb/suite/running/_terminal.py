"""What a command shows while it works: whole lines, and below them a bar for each notebook."""

import os
import re
import sys
from collections.abc import Mapping
from typing import Any, TextIO

from tqdm import tqdm

from .._notebooks import KEY

PYTHON_WARNING = re.compile(r":\d+: (\w*Warning: .*)")  # as the warnings module prints one
_LONGEST_QUOTE = 60
_BAR = "{desc} |{bar:10}| cell {n}/{total}{postfix}"


def say(text: str, file: TextIO | None = None) -> None:
    """Print a line, by default to stderr."""
    file = file or sys.stderr
    encoding = getattr(file, "encoding", None) or "utf-8"
    printable = text.encode(encoding, errors="replace").decode(encoding)  # it may have no Δ or ℓ
    with tqdm.external_write_mode(file):
        try:
            print(printable, file=file, flush=True)
        except OSError:  # the terminal or the pipe has closed, which must not lose the results
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), file.fileno())


def first_line(source: str) -> str:
    """Return the start of a cell's source, by which a message names the cell."""
    line = source.strip().partition("\n")[0]
    return line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "…"


class Progress:
    """Shows a notebook's warnings, and in a terminal how far it and its running cell have come."""

    def __init__(self, name: str, cells: int) -> None:
        self._name = name
        self._bar = tqdm(desc=name, total=cells, bar_format=_BAR, leave=False, disable=None)
        self.close = self._bar.close

    def advance(self) -> None:
        """Note that a cell has ended."""
        self._bar.update()
        self._bar.set_postfix_str("")

    def show(self, output: Mapping[str, Any]) -> None:
        """Pass on what an output holds for the terminal: a warning, a remark or progress."""
        record = output.get("metadata", {}).get(KEY, {})
        if "echo" in record:
            say(f"      {self._name}: {record['echo']}")
        if output.get("name") != "stderr":
            return
        for warning in PYTHON_WARNING.findall(output["text"]):
            say(f"      {self._name}: {warning}")
        if drawings := re.findall(r"\r([^\r\n|]*)", output["text"]):  # of tqdm, up to its bar
            self._bar.set_postfix_str(" ".join(drawings[-1].split()))

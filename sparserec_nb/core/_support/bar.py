"""A progress bar that leaves no trace, in a terminal or in JupyterLab."""

import sys
from typing import Any

from tqdm import tqdm


class Bar(tqdm):
    """A tqdm bar that is erased when it closes.

    JupyterLab cannot remove what was written to stderr, and keeps an erased bar as an empty pink
    strip. So there the bar is an output that is updated, and emptied at the end.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._in_front_end = _has_front_end()
        self._output: Any = None
        super().__init__(*arguments, leave=False, **options)

    def display(self, msg: str | None = None, pos: int | None = None) -> bool | None:
        """Draw the bar, or `msg` in its place."""
        if not self._in_front_end:
            return super().display(msg, pos)
        from IPython.display import display

        text = str(self) if msg is None else msg
        data = {"text/plain": text} if text else {}
        if self._output is None:
            self._output = display(data, raw=True, display_id=True)
        else:
            self._output.update(data, raw=True)
        return False  # or tqdm would move the cursor on stderr


def _has_front_end() -> bool:
    """Tell whether a person started the running cell. Tools such as papermill allow no input."""
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request: Any = getattr(shell, "get_parent", dict)()
    return bool(request.get("content", {}).get("allow_stdin"))

"""The object through which a notebook checks its parameters and shows its results."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..views._warnings import warnings_to
from . import _display, _notebooks, _numbers, _parameters
from ._display import show
from ._own_solver import load_solvers
from .claims import _records

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..views.widgets._panel import Panel


class Companion:
    """Check a notebook's parameters, then show its figures, tables and claims.

    Parameters
    ----------
    number : str
        The shipped notebook whose parameters cell gives the types and ranges, such as ``"01"``.
    namespace : dict
        The notebook's ``globals()``. Its parameters are converted in place.
    lift : list of str, optional
        Parameters that may exceed their upper limit, such as ``["n"]``. The notebook is not tested
        there, and may be slow.

    Raises
    ------
    ValueError
        With the name, the value and the range of a bad parameter.

    See Also
    --------
    read_numbers : Read back what `record` stored.

    Examples
    --------
    >>> from sparserec_nb.suite import Companion
    >>> namespace = {"m": "32"}
    >>> book = Companion("01", namespace)
    >>> namespace["m"]
    32
    >>> book.check_parameters()
    True
    """

    def __init__(self, number: str, namespace: dict[str, Any], *, lift: Sequence[str] = ()) -> None:
        if isinstance(lift, str):
            raise TypeError(f'lift must be a list of names: write lift=["{lift}"]')
        declared = _parameters.without_limits(_parameters.declared(_notebooks.find(number)), lift)
        # A copy from an earlier release lacks the newer parameters, and may use their names for
        # its own variables. So those names are neither checked nor watched.
        self._absent = _absent_parameters(declared, namespace)
        given = {name: namespace[name] for name in declared if name not in self._absent}
        values = _parameters.resolve(declared, given)
        for name, value in values.items():
            if name in given or name not in namespace:
                namespace[name] = value
        self._declared = declared
        self._namespace = namespace
        self._at_setup = {name: declared[name].convert(values[name]) for name in given}  # copies
        self._changed = [name for name in declared if values[name] != declared[name].default]
        self._last_notice: int | None = None  # the execution count of the cell that showed it

    def check_parameters(self) -> bool:
        """Return whether every parameter is as it was at the setup cell. If not, show a notice.

        The methods that show a result do this themselves. Call it before writing a file.
        """
        stale = {name: value for name, value in self._at_setup.items() if self._has_changed(name)}
        if not stale:
            return True
        cell = _display.execution_count()
        if cell is None or cell != self._last_notice:
            self._last_notice = cell
            before = ", ".join(f"{name} = {value!r}" for name, value in stale.items())
            _display.show_notice(
                f"A parameter has changed since the setup cell ran with {before}. This result may "
                "mix old and new values. Run the cells above again, or choose Run > Run All Cells."
            )
        return False

    def _has_changed(self, name: str) -> bool:
        try:
            return self._declared[name].convert(self._namespace[name]) != self._at_setup[name]
        except (KeyError, ValueError):  # it was deleted, or has another type
            return True

    def load_solvers(self, solver: object) -> dict[str, Callable[..., Any]]:
        """Return the reader's own solvers by name, for `sweep`. There may be none.

        Parameters
        ----------
        solver : str, function or list
            A function, ``FILE.py:NAME`` or ``MODULE:NAME``. Give several in a list, or in one text
            with commas between them. A file is run anew at each call, and its path starts at the
            working directory. Of two functions with one name, the second is called ``NAME (2)``.
        """
        with self.explaining():
            return load_solvers(solver)

    def load_solver(self, solver: object) -> Callable[..., Any] | None:
        """Return the only solver that `load_solvers` finds, or None if there is none."""
        solvers = self.load_solvers(solver)
        if len(solvers) > 1:
            raise ValueError("load_solver takes one solver; for several, call load_solvers")
        return next(iter(solvers.values()), None)

    def progress(self, items: Iterable[Any]) -> Iterable[Any]:
        """Return the items of a loop, with a progress bar that leaves no trace at the end."""
        from ..core._support.bar import Bar  # the solvers beside it are slow to load

        return Bar(items)

    def record(self, **numbers: Any) -> None:
        """Keep headline numbers in the executed notebook, for `read_numbers` and summary.csv.

        The output shows only their names, so that rounding cannot make nbval fail.

        Parameters
        ----------
        **numbers
            Each is one real number, True or False. None means "not measured", and is read as NaN.
        """
        # Pairs keep their order, whereas a saved notebook sorts the keys of a mapping.
        pairs = [[name, _numbers.to_json(name, value)] for name, value in numbers.items()]
        self.check_parameters()
        text = f"Recorded for batch runs: {', '.join(numbers)}."
        show({"text/plain": text}, {"kind": "numbers", "numbers": pairs})

    @property
    def out_dir(self) -> Path:
        """The run's output folder, or ``results`` outside a run. Asking for it creates it."""
        path = Path(os.environ.get(_display.OUT_VARIABLE, "results"))
        path.mkdir(parents=True, exist_ok=True)
        return path

    def say(self, markdown: str, echo: bool = False) -> None:
        """Show computed prose, written in Markdown. Never pass it text from a user's file.

        With `echo`, ``sparserec-nb run`` prints it too.
        """
        self.check_parameters()
        record = {"echo": markdown.replace("**", "")} if echo else None
        show({"text/markdown": markdown}, record)

    def say_text(self, text: str) -> None:
        """Show text as it is, whatever markup it holds."""
        self.check_parameters()
        show({"text/plain": str(text)}, {"kind": "text"})

    def warn(self, text: str) -> None:
        """Show a warning, as text. ``sparserec-nb run`` prints it too."""
        text = f"Warning: {text}"
        show({"text/plain": text}, {"kind": "text", "echo": text})

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Work on a user's file: show warnings with `warn`, and a refusal without its traceback.

        The refusal is still raised, so the notebook stops there.
        """
        with warnings_to(self.warn):
            try:
                yield
            except (ValueError, TypeError, OSError, MemoryError) as error:
                sentence = f"{type(error).__name__}: {error}"
                # IPython shows what this method returns, in place of the traceback.
                error._render_traceback_ = lambda: [sentence]  # type: ignore[union-attr]
                raise

    def result(
        self,
        text: str,
        file: Path | None = None,
        figure: str = "",
        table: "DataFrame | None" = None,
    ) -> None:
        """Show what the notebook made of a file. If `path` is set, the report opens with it.

        Parameters
        ----------
        text : str
            A sentence or two, as plain text. It may quote the user's file. Lines after the first
            are details, which the report and the terminal show under the table.
        file : Path, optional
            What was written into `out_dir`. The report links to it.
        figure : str, optional
            The name of one of this notebook's figures, which the report shows.
        table : pandas.DataFrame, optional
            A few rows of text, which the report and the terminal show under the sentence.
        """
        self.check_parameters()
        record: dict[str, Any] = {"kind": "text"}
        if self._namespace.get("path"):
            record |= {"result": text, "file": file.name if file else "", "figure": figure}
            if table is not None and not table.empty:
                rows = [table.columns, *table.itertuples(index=False)]
                record["table"] = [[str(cell) for cell in row] for row in rows]
        if file:
            text = f"{text} The result is {file.name}, in the folder {file.parent.name}."
        show({"text/plain": text}, record)

    def judge(self, claim_id: str, *evidence: Any) -> None:
        """Apply the rule of one of the paper's claims, and show the finding.

        Parameters
        ----------
        claim_id : str
            Its name in claims.toml.
        *evidence
            What the claim's rule takes: the function of that name in ``suite/claims/``.
        """
        self.check_parameters()
        finding, measured = _records.rule_of(claim_id)(*evidence)
        _show_card(_records.record_of(claim_id, finding, measured, self._changed))

    def claim(self, claim_id: str, holds: bool, measured: str) -> None:
        """Show the finding on a claim whose rule the notebook has applied itself.

        Parameters
        ----------
        claim_id : str
            Its name in claims.toml.
        holds : bool
            Whether the measurement meets the claim's rule.
        measured : str
            The measurement, as plain text.
        """
        self.check_parameters()
        _show_card(_records.judge(claim_id, holds, measured, self._changed))

    def figure(self, figure: "Figure", name: str, caption: str, paper: bool = False) -> None:
        """Show a figure and its caption. Under ``sparserec-nb run``, save it as PNG and PDF.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            What to show.
        name : str
            Names its files and its place in the page, such as ``"figure-3"``.
        caption : str
            Markdown that says what to see. It also serves as the alternative text.
        paper : bool
            Whether it is one of the paper's own figures, which index.html shows.
        """
        self.check_parameters()
        _display.show_figure(figure, name, caption, paper)

    def widget(
        self, panel: "Panel", name: str, caption: str, still: "Figure | None" = None
    ) -> None:
        """Show a widget where there is a kernel, and elsewhere a still that says so.

        Parameters
        ----------
        panel : Panel
            The widget.
        name, caption
            As for `figure`.
        still : matplotlib.figure.Figure, optional
            What to show without a kernel. With it, `panel` may be any widget of ipywidgets.
        """
        self.check_parameters()
        _display.show_figure(still or panel.still(), name, caption, model_id=panel.model_id)

    def table(
        self,
        frame: "DataFrame",
        name: str,
        caption: str,
        paper: bool = False,
        formats: Mapping[Any, str] | None = None,
        index: bool = False,
        rows: int | None = None,
    ) -> None:
        """Show a table and its caption. Under ``sparserec-nb run``, save it as CSV and LaTeX.

        Parameters
        ----------
        frame : pandas.DataFrame
            What to show. Its labels and cells stay text.
        name, caption, paper
            As for `figure`.
        formats : mapping, optional
            A format such as ``"{:.1e}"`` for some of the columns, for the page and for LaTeX.
        index : bool
            Whether the row labels belong to the table.
        rows : int, optional
            Show only this many rows.
        """
        self.check_parameters()
        if path := _display.destination("tables", name, ".csv"):
            from ._csv import save_frame  # it loads the file readers, which most cells do without
            from ._latex import tabular

            save_frame(frame, path, index)
            path.with_suffix(".tex").write_text(tabular(frame, formats or {}, index), "utf-8")
        record = {"kind": "table", "name": name, "caption": caption, "paper": paper}
        _display.show_table(frame.iloc[:rows], record, formats or {}, index)


def _absent_parameters(declared: Mapping[str, Any], namespace: Mapping[str, Any]) -> set[str]:
    """Return the parameters that the notebook had not defined when its setup cell first ran."""
    absent = {name for name in declared if name not in namespace}
    for value in namespace.values():
        # An earlier companion that found no parameter at all ran before the parameters cell.
        if isinstance(value, Companion) and value._namespace is namespace and value._at_setup:
            absent |= value._absent
    return absent


def _show_card(record: dict[str, str]) -> None:
    summary = f"Claim {record['id']}: {record['finding']}"
    data = {"text/html": _records.card(record), "text/plain": summary}
    show(data, {"kind": "claim", "claim": record})

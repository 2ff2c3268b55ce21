"""The ``sparserec-nb`` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .running._environment import writable_home

__all__ = ["main"]

# The commands import Jupyter only after their checks, so that help and refusals come at once.

_VALUE_MARK = "\0"  # put before a parameter's value, so that argparse takes -1e3 for no option
_NAME_VALUE_OPTIONS = ("-p", "--parameter", "--each")
_RUN_OPTIONS = (*_NAME_VALUE_OPTIONS, "--full", "--out", "--jobs")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments, by default those of the process.

    Returns
    -------
    int
        0, or 1 if a notebook failed or could not be saved, 2 for a refusal, and 128 plus its
        number after a signal.

    Examples
    --------
    >>> from sparserec_nb.suite.cli import main
    >>> main(["lab", "work", "--student", "--copy-only"])  # doctest: +ELLIPSIS
    Copied ... notebooks to work.
    0
    """
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        with writable_home():
            return arguments.action(arguments)
    except (ValueError, OSError) as error:
        print(f"sparserec-nb: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _run(arguments: argparse.Namespace) -> int:
    from .running._plan import plan

    folder = Path(arguments.out).expanduser()
    each = dict(arguments.each)
    if len(each) < len(arguments.each):
        raise ValueError("--each names a parameter twice; give all its values at once, as in 1,2,3")
    jobs = plan(arguments.paths, dict(arguments.parameter), arguments.full, each)
    if each:
        from .running._batch import run_batch

        return run_batch(jobs, list(each), folder, arguments.jobs)
    from .running._runner import run

    return run(jobs, folder, arguments.jobs)


def _lab(arguments: argparse.Namespace) -> int:
    from .running._lab import copy_notebooks, launch

    default = "sparserec-student" if arguments.student else "sparserec-notebooks"
    folder = Path(arguments.folder or default).expanduser()
    copy_notebooks(folder, student=arguments.student, seed=arguments.seed)
    if not arguments.copy_only:
        launch(folder, arguments.for_jupyterlab)
    return 0


def _grade(arguments: argparse.Namespace) -> int:
    from .grading._marks import grade

    out = Path(arguments.out).expanduser()
    if arguments.out.endswith(("/", os.sep)) or out.suffix.lower() in _SPREADSHEETS:
        raise ValueError("--out must name a CSV file, such as marks.csv; a spreadsheet opens that")
    confined = not arguments.unconfined
    return grade(arguments.paths, out, arguments.time_limit, arguments.jobs, confined)


def _parse(words: list[str]) -> argparse.Namespace:
    for_jupyterlab: list[str] = []
    if words[:1] == ["lab"] and "--" in words:
        separator = words.index("--")
        for_jupyterlab = words[separator + 1 :]
        words = words[:separator]
    if words[:1] == ["run"]:
        words = _with_marked_values(words)

    parser = _parser()
    arguments, rest = parser.parse_known_args(words)
    arguments.for_jupyterlab = for_jupyterlab
    if rest and ("paths" not in arguments or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.paths += rest  # they may also follow the options
    return arguments


def _with_marked_values(words: list[str]) -> list[str]:
    """Return the words with each ``-p NAME=VALUE`` split in two, and a mark before each value."""
    remaining = list(words)
    marked = []
    while remaining:
        word = remaining.pop(0)
        option, equals, setting = word.partition("=")
        if option not in _NAME_VALUE_OPTIONS:
            marked.append(word)
            continue
        if not equals:  # as opposed to --each=NAME=VALUE
            setting = _take_word(remaining, option, f"{option} needs a name and a value")
        name, equals, value = setting.partition("=")
        if not equals:
            value = _take_word(remaining, option, f"{option} {name} needs a value")
        if option == "--each" and remaining and _continues_a_list(value, remaining[0]):
            raise ValueError(f"separate the values of --each {name} by commas alone, as in 16,32")
        marked += [option, name, _VALUE_MARK + value]
    return marked


def _take_word(remaining: list[str], option: str, complaint: str) -> str:
    """Remove and return the next word, which must not be an option."""
    if not remaining or remaining[0] in _RUN_OPTIONS:
        example = "seed 0,1,2" if option == "--each" else "seed 7"
        raise ValueError(f"{complaint}, as in: {option} {example}")
    return remaining.pop(0)


def _continues_a_list(value: str, next_word: str) -> bool:
    """Return whether this looks like ``--each seed 0 1``, where 1 would be taken for a notebook."""
    return not next_word.startswith("-") and ("," not in value or value.endswith(","))


def _unmarked(word: str) -> str:
    return word.removeprefix(_VALUE_MARK)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sparserec-nb", description="Rerun, judge and teach the paper from its notebooks."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    _add_run(commands)
    _add_lab(commands)
    _add_grade(commands)
    return parser


def _add_run(commands: Any) -> None:
    purpose = "execute the notebooks, write the report and print the scorecard"
    run = commands.add_parser("run", help=purpose, description=purpose, allow_abbrev=False)
    run.set_defaults(action=_run)
    run.add_argument(
        "paths", nargs="*", metavar="NOTEBOOK", help="a number, a name or a path (default: all)"
    )
    run.add_argument("--full", action="store_true", help="use the paper's full sizes; slow")
    run.add_argument("--out", default="results", metavar="DIR", help="default: results")
    run.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="run N notebooks at once (default: 2 of the package's own, 1 of yours, "
        "or one on each core with --each)",
    )
    name_and_value = {"nargs": 2, "action": "append", "default": [], "type": _unmarked}
    run.add_argument(
        "-p",
        "--parameter",
        metavar=("NAME", "VALUE"),
        help="set a parameter in each notebook that has it; also NAME=VALUE; may be repeated",
        **name_and_value,
    )
    run.add_argument(
        "--each",
        metavar=("NAME", "A,B,C"),
        help="run once with each value, and write summary.csv; repeat it for every combination",
        **name_and_value,
    )


def _add_lab(commands: Any) -> None:
    purpose = "open JupyterLab on working copies of the notebooks"
    epilog = "Options after -- go to JupyterLab, as in: sparserec-nb lab -- --port 9000"
    lab = commands.add_parser("lab", help=purpose, description=purpose, epilog=epilog)
    lab.set_defaults(action=_lab)
    lab.add_argument(
        "folder",
        nargs="?",
        metavar="DIR",
        help="default: sparserec-notebooks, or sparserec-student with --student",
    )
    lab.add_argument(
        "--student", action="store_true", help="leave out solutions and outputs; add answer cells"
    )
    lab.add_argument("--seed", metavar="N", help="make this the default seed of each copy")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")


def _add_grade(commands: Any) -> None:
    purpose = "run students' notebooks, and write a row for each student and exercise"
    grade = commands.add_parser("grade", help=purpose, description=purpose, allow_abbrev=False)
    grade.set_defaults(action=_grade)
    grade.add_argument(
        "paths", nargs="+", metavar="HAND-IN", help="one student's notebook, or folder of notebooks"
    )
    grade.add_argument("--out", default="marks.csv", metavar="FILE", help="default: marks.csv")
    grade.add_argument(
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each cell (default: 60)",
    )
    grade.add_argument(
        "--jobs", type=int, metavar="N", help="run N notebooks at once (default: one on each core)"
    )
    grade.add_argument(
        "--unconfined",
        action="store_true",
        help="run the students' code with your rights: it can read, change and send your files",
    )

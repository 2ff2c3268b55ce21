"""Write docs/api.md, which lists all that is public: python scripts/api_reference.py.

A name is public if it is in the ``__all__`` of a module in `MODULES`.
"""

import ast
import inspect
import re
import sys
import textwrap
from collections import defaultdict
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
STUB = Path(__file__).parents[1] / "sparserec_nb" / "__init__.pyi"

# These only serve the notebooks, so the page gives each name one line.
NOTEBOOK_ONLY = (
    "sparserec_nb.paper.",
    "sparserec_nb.suite.measuring.",
    "sparserec_nb.suite.reference.",
    "sparserec_nb.views.",
)
MODULES = [
    "sparserec_nb",
    "sparserec_nb.solvers",
    "sparserec_nb.core",
    "sparserec_nb.inference",
    "sparserec_nb.files",
    "sparserec_nb.gaps",
    "sparserec_nb.sweeps",
    "sparserec_nb.suite",
    "sparserec_nb.suite.claims",
    "sparserec_nb.suite.cli",
    "sparserec_nb.suite.exercises",
    "sparserec_nb.suite.grading",
    "sparserec_nb.suite.reference",
    "sparserec_nb.suite.report",
    "sparserec_nb.suite.running",
    "sparserec_nb.suite.measuring",
    "sparserec_nb.paper",
    "sparserec_nb.views",
    "sparserec_nb.views.widgets",
    "sparserec_nb.views.overview",
    "sparserec_nb.views.gradient_reconstruction",
    "sparserec_nb.views.recovery_maps",
    "sparserec_nb.views.lp_comparison",
    "sparserec_nb.views.uniqueness",
    "sparserec_nb.views.nonuniform_sampling",
    "sparserec_nb.views.your_own_signal",
    "sparserec_nb.views.beyond_l1",
    "sparserec_nb.views.photographs",
    "sparserec_nb.views.noise",
]

OPENING = """\
# Python reference

This page lists every public name. Later releases keep these names working, as they do the
[command](running.md), the [notebooks' parameters](parameters.md) and the stored files. A name or a
module that starts with an underscore is private, but for `__version__`.

`python scripts/api_reference.py` writes this page from the docstrings. The tests run every example,
after `import numpy as np` and `import sparserec_nb as sr`. Equation numbers are the paper's.
"""


def public_objects() -> dict[str, Any]:
    """Return everything public by its full name."""
    found = {}
    for path in MODULES:
        module = import_module(path)
        for name in getattr(module, "__all__", []):
            found[f"{path}.{name}"] = getattr(module, name)
    return found


def page() -> str:
    """Return the whole page as Markdown."""
    tasks = names_by_task()
    objects = public_objects()
    in_index_order = [f"sparserec_nb.{name}" for names in tasks.values() for name in names]
    links = {}  # to the entry of each object
    entries = []
    shared = defaultdict(list)
    one_liners = []
    for name in dict.fromkeys([*in_index_order, *objects]):
        value = objects[name]
        if name.startswith(NOTEBOOK_ONLY):
            one_liners.append((f"`{title(name)}`", summary(name, value)))
        elif id(value) in links:
            shared[title(name).rpartition(".")[0]].append(links[id(value)])
        else:
            anchor = heading(name, value).lower().replace(".", "").replace(" ", "-")
            links[id(value)] = f"[`{title(name)}`](#{anchor})"
            entries.append(entry(name, value))
    index = [
        (task, ", ".join(links[id(objects[f"sparserec_nb.{name}"])] for name in names))
        for task, names in tasks.items()
    ]
    blocks = [
        OPENING,
        table("Task", "Names", index),
        *entries,
        "## Names that a module has too",
        table("Module", "Names", [(f"`{path}`", ", ".join(same)) for path, same in shared.items()]),
        "## For the notebooks",
        table("Name", "Purpose", one_liners),
    ]
    return "\n\n".join(block.strip() for block in blocks) + "\n"


def table(left: str, right: str, rows: list[tuple[str, str]]) -> str:
    """Return a table of two columns."""
    lines = [(left, right), ("---", "---"), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def title(name: str) -> str:
    """Return a full name without the package's."""
    return name.removeprefix("sparserec_nb.")


def heading(name: str, value: Any) -> str:
    """Return a name's heading. Anchors ignore case, so `Trial` needs a word that `trial` lacks."""
    return f"class {title(name)}" if inspect.isclass(value) else title(name)


def names_by_task() -> dict[str, list[str]]:
    """Return the names in the package's stub, under the comments that group them."""
    groups = re.findall(r"^# (.*)\n((?:from .*\n)+)", STUB.read_text("utf-8"), re.MULTILINE)
    return {task: re.findall(r" as (\w+)", imports) for task, imports in groups}


def summary(name: str, value: Any) -> str:
    """Return the first line of a docstring, or all of a constant's."""
    if callable(value) or inspect.ismodule(value):
        return (inspect.getdoc(value) or "").partition("\n")[0]
    if isinstance(value, Path):
        return f"The path of the bundled file `{value.name}`."
    text = " ".join(prose(constant_docstring(name.rpartition(".")[2], value)).split())
    return f"{text} It is {value:g}." if isinstance(value, int | float) else text


def constant_docstring(name: str, value: Any) -> str:
    """Return the string under a constant's assignment, which Python itself does not keep."""
    for path, module in sys.modules.copy().items():
        if path.startswith("sparserec_nb.") and vars(module).get(name) is value:
            for pair in pairwise(ast.parse(inspect.getsource(module)).body):
                match pair:
                    case (
                        ast.Assign([ast.Name(target)]) | ast.AnnAssign(ast.Name(target)),
                        ast.Expr(ast.Constant(str(text))),
                    ) if target == name:
                        return text
    raise ValueError(f"the constant {name} needs a docstring under its assignment")


def entry(name: str, value: Any) -> str:
    """Return the section on one function, class, module or constant."""
    blocks = [f"## {heading(name, value)}"]
    if inspect.isfunction(value):
        blocks.append(f"```python\n{call(value)}\n```")
    blocks.append(
        markdown(inspect.getdoc(value) or "") if callable(value) else summary(name, value)
    )
    if inspect.isclass(value):
        blocks += members(value)
    return "\n\n".join(blocks)


def members(cls: type) -> list[str]:
    """Return a paragraph on each public method and property of a class."""
    blocks = []
    for name, member in vars(cls).items():
        if name.startswith("_"):
            continue
        is_property = isinstance(member, property | cached_property)
        if is_property or inspect.isfunction(member):
            label = f"{cls.__name__}.{name if is_property else call(member)}"
            blocks.append(f"### `{label}`\n\n{markdown(inspect.getdoc(member) or '')}")
    return blocks


def call(function: Any) -> str:
    """Return a function's name and arguments, without their annotations."""
    arguments = inspect.signature(function).parameters.values()
    plain = [a.replace(annotation=a.empty) for a in arguments if a.name != "self"]
    return f"{function.__name__}{inspect.Signature(plain)}"


def markdown(docstring: str) -> str:
    """Return a numpydoc docstring as Markdown."""
    opening, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    blocks = [prose(opening)]
    for heading, body in zip(parts[::2], parts[1::2], strict=True):
        blocks.append(f"**{heading}**")
        if heading == "Examples":
            blocks.append(f"```pycon\n{body.strip()}\n```")
        elif heading in ("Notes", "References"):
            blocks.append(prose(body))
        else:
            blocks.append(items(body))
    return "\n\n".join(blocks)


def items(body: str) -> str:
    """Return a section of terms with indented descriptions as a list."""
    lines = []
    for head, description in re.findall(r"^(\S.*)\n?((?:(?: +.*)?\n)*)", body + "\n", re.MULTILINE):
        term, _, kind = head.partition(" : ")
        label = f"`{term}`: {kind}" if kind else f"`{term}`"
        text = textwrap.indent(prose(textwrap.dedent(description)), "  ").strip()
        lines.append(f"- {label}. {text}" if text else f"- {label}")
    return "\n".join(lines)


def prose(text: str) -> str:
    """Return reStructuredText's literals and citations as Markdown writes them."""
    text = re.sub(r"^\.\. \[(\w+)\]", r"- [\1]", text, flags=re.MULTILINE)
    return text.replace("``", "`").replace("]_", "]").replace("::\n", ":\n").strip()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

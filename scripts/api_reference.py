"""Write docs/api.md, which lists all that is public: python scripts/api_reference.py.

A name is public if it is in the ``__all__`` of a module in `MODULES`.
"""

import inspect
import re
import textwrap
from importlib import import_module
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
module that starts with an underscore is private.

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
    blocks = [OPENING, index(tasks)]
    first_names: dict[int, str] = {}
    one_liners = ["## For the notebooks", "", "| Name | Purpose |", "|---|---|"]
    for name in dict.fromkeys([*in_index_order, *objects]):
        value = objects[name]
        if name.startswith(NOTEBOOK_ONLY):
            one_liners.append(f"| `{title(name)}` | {summary(value)} |")
        elif id(value) in first_names:
            first = first_names[id(value)]
            blocks.append(f"## {title(name)}\n\nThe same as {link(title(first))}.")
        else:
            first_names[id(value)] = name
            blocks.append(entry(name, value))
    blocks.append("\n".join(one_liners))
    return "\n\n".join(block.strip() for block in blocks) + "\n"


def title(name: str) -> str:
    """Return a full name without the package's."""
    return name.removeprefix("sparserec_nb.")


def link(name: str) -> str:
    """Return a link to a name's heading."""
    return f"[`{name}`](#{name.lower().replace('.', '')})"


def names_by_task() -> dict[str, list[str]]:
    """Return the names in the package's stub, under the comments that group them."""
    groups = re.findall(r"^# (.*)\n((?:from .*\n)+)", STUB.read_text("utf-8"), re.MULTILINE)
    return {task: re.findall(r" as (\w+)", imports) for task, imports in groups}


def index(tasks: dict[str, list[str]]) -> str:
    """Return that index as a table of links."""
    rows = ["| Task | Names |", "|---|---|"]
    rows += [f"| {task} | {', '.join(map(link, names))} |" for task, names in tasks.items()]
    return "\n".join(rows)


def summary(value: Any) -> str:
    """Return the first line of a docstring, or the type of a constant."""
    if callable(value) or inspect.ismodule(value):
        return (inspect.getdoc(value) or "").partition("\n")[0].replace("|", r"\|")
    if isinstance(value, int | float):
        return f"The constant {value}."
    if isinstance(value, Path):
        return f"The path of the bundled file `{value.name}`."
    return "A constant."


def entry(name: str, value: Any) -> str:
    """Return the section on one function, class, module or constant."""
    heading = f"## {title(name)}"
    if not callable(value):
        return f"{heading}\n\n{summary(value)}"
    blocks = [heading]
    if inspect.isfunction(value):
        blocks.append(f"```python\n{call(value)}\n```")
    blocks.append(markdown(inspect.getdoc(value) or ""))
    if inspect.isclass(value):
        blocks += members(value)
    return "\n\n".join(blocks)


def members(cls: type) -> list[str]:
    """Return a paragraph on each public method and property of a class."""
    blocks = []
    for name, member in vars(cls).items():
        if name.startswith("_"):
            continue
        if inspect.isfunction(member):
            blocks.append(f"### `{call(member)}`\n\n{markdown(inspect.getdoc(member) or '')}")
        elif isinstance(member, property) or hasattr(member, "attrname"):  # or a cached property
            blocks.append(f"### `{name}`\n\n{markdown(inspect.getdoc(member) or '')}")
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

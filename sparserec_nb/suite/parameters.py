"""Read a notebook's parameters cell, and check values against it.

A line of that cell reads ``name: type = default  # Help; constraint``. The constraint is optional:
``[even, |a power of two, ]LOW to HIGH``, where a bound may be ``other`` or ``other/2``, or
``one of a, b``. Run this module to print docs/parameters.md.
"""

import ast
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import shelf

KINDS = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "str": "text",
    "list[int]": "a list of whole numbers",
    "list[float]": "a list of numbers",
}
TRUTH = dict.fromkeys(["true", "yes", "on", "1"], True)
TRUTH |= dict.fromkeys(["false", "no", "off", "0"], False)
RANGE = re.compile(r"(?:(even|a power of two), )?(\S+) to (\S+)")


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell."""

    name: str
    kind: str
    default: Any
    help: str
    constraint: str

    def convert(self, value: Any) -> Any:
        """Return a value, as a person or papermill wrote it, in this parameter's type."""
        try:
            if not self.kind.startswith("list"):
                return _scalar(value, self.kind)
            if isinstance(value, str):
                value = value.strip().strip("[]()").replace(",", " ").split()
            items = value if isinstance(value, Iterable) else [value]
            return [_scalar(item, self.kind[5:-1]) for item in items]
        except (ValueError, KeyError):
            raise self._refusal(value, self.constraint) from None

    def check(self, values: Mapping[str, Any]) -> None:
        """Raise unless this parameter's converted value, among `values`, meets its constraint."""
        value, allowed = values[self.name], self.constraint
        items = value if isinstance(value, list) else [value]
        good = bool(items) or not self.default
        if allowed.startswith("one of "):
            choices = [
                _scalar(c, type(items[0]).__name__) for c in allowed[7:].split(", ") if items
            ]
            good &= all(item in choices for item in items)
        elif match := RANGE.fullmatch(allowed):
            shape, *bounds = match.groups()
            low, high = (_bound(bound, values) for bound in bounds)
            if any(bound.removesuffix("/2") in values for bound in bounds):
                allowed += f", here {low:.10g} to {high:.10g}"
            good &= all(low <= item <= high for item in items)
            good &= shape != "even" or all(item % 2 == 0 for item in items)
            good &= shape != "a power of two" or all(item.bit_count() == 1 for item in items)
        if not good:
            raise self._refusal(value, allowed)

    def _refusal(self, value: Any, allowed: str) -> ValueError:
        kind = KINDS[self.kind].replace("a list", "a non-empty list" if self.default else "a list")
        limits = f" ({allowed})" if allowed else ""
        return ValueError(f"parameter {self.name} must be {kind}{limits}, not {value!r}")


def _scalar(value: Any, kind: str) -> Any:
    if kind == "str":
        return str(value)
    text = str(value).strip().replace("−", "-")
    if kind == "bool":
        return TRUTH[text.lower()]
    number = float(text)
    if math.isnan(number) or (kind == "int" and not number.is_integer()):
        raise ValueError(text)
    if kind == "int":
        return int(text if text.isdigit() else number)
    return number


def _bound(text: str, values: Mapping[str, Any]) -> float:
    name = text.removesuffix("/2")
    return float(values[name] if name in values else name.replace("−", "-")) / (1 + (name != text))


def _constraint(clause: str, names: Iterable[str]) -> str:
    """Return the clause if it is a constraint, which prose such as "left to right" is not."""
    if match := RANGE.fullmatch(clause):
        try:
            for bound in match.groups()[1:]:
                _bound(bound, dict.fromkeys(names, 0))
        except ValueError:
            return ""
        return clause
    return clause if clause.startswith("one of ") else ""


def parse(source: str) -> dict[str, Parameter]:
    """Return the parameters that a cell's source declares, by name.

    A plain ``name = default``, as in a reader's own notebook, takes its default's type.
    """
    lines, found = source.encode().splitlines(), {}
    for node in ast.parse(source).body:
        match node:
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                kind = ast.unparse(annotation)
            case ast.Assign([ast.Name(name)], ast.expr() as value):
                kind = ""
            case _:
                continue
        try:
            default = ast.literal_eval(value)
        except ValueError:
            continue  # a derived value is not a parameter
        if (kind := kind or type(default).__name__) in KINDS:
            rest = lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode()
            found[name] = kind, default, rest.partition("#")[2].strip()
    parameters = {}
    for name, (kind, default, comment) in found.items():
        constraint = _constraint(comment.rpartition("; ")[2], found)
        text = comment.removesuffix(constraint).removesuffix("; ")
        parameters[name] = Parameter(name, kind, default, text, constraint)
    return parameters


def declared(path: Path) -> dict[str, Parameter]:
    """Return the parameters of the notebook at `path`, by name."""
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
            return parse("".join(cell["source"]))
    return {}


def settle(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return every parameter's value: the given one or the default, converted and checked.

    Parameters
    ----------
    parameters : mapping of str to Parameter
        What the notebook declares.
    given : mapping
        Values by name. Other names are ignored.

    Returns
    -------
    dict

    Raises
    ------
    ValueError
        With the name, the value and the range of the first bad one.
    """
    values = {name: p.convert(given.get(name, p.default)) for name, p in parameters.items()}
    for parameter in parameters.values():
        parameter.check(values)
    return values


def reference() -> str:
    """Return the Markdown page that lists every notebook's parameters."""
    lines = [
        "# Parameters",
        "",
        "Set one with `sparserec-nb run -p NAME VALUE`, with `papermill -p NAME VALUE`, or in the",
        "notebook's first code cell. [Running the notebooks](running.md) says how to write values.",
        "",
        "This page is generated from those cells:",
        "`python -m sparserec_nb.suite.parameters > docs/parameters.md`.",
    ]
    for path in shelf.shipped():
        lines += ["", f"## {path.stem}", "", "| Name | Type | Default | Allowed | Meaning |"]
        lines.append("|---|---|---|---|---|")
        for p in declared(path).values():
            row = f"`{p.name}`", f"`{p.kind}`", f"`{p.default!r}`", p.constraint, p.help
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())  # UTF-8 whatever the console's code page is

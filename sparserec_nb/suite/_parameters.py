"""Read a notebook's parameters cell, and check values against it.

A line of that cell reads ``name: type = default  # Help; constraint``. The constraint is optional:
``[even, |a power of two, ]LOW to HIGH``, where a bound may be like ``n``, ``n/2`` or ``n-1``,
or ``one of a, b``. The type ``object`` holds functions, or text that says where to find them.
"""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from . import _notebooks

KINDS = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "str": "text",
    "object": "a function, text such as mine.py:omp, or a list of these",
    "list[int]": "a list of whole numbers",
    "list[float]": "a list of numbers",
}
TRUTH = dict.fromkeys(["true", "yes", "on", "1"], True)
TRUTH |= dict.fromkeys(["false", "no", "off", "0"], False)
RANGE = re.compile(r"(?:(even|a power of two), )?(\S+) to (\S+)")
_ONE_OF = "one of "
RELATIVE = re.compile(r"(\w+)(?:/(\d+))?([+-]\d+)?")
_LIFT = re.compile(r"^[^#\n]*\bCompanion\([^#]*?\blift *= *[\[(]([^])]*)", re.MULTILINE)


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
            items = value if isinstance(value, Iterable) else [value]
            if isinstance(value, str):
                items = value.strip().strip("[]()").replace(",", " ").split()
            return [_scalar(item, self._item_kind) for item in items]
        except (ValueError, KeyError):
            raise self._refusal(value, self.constraint) from None

    def check(self, values: Mapping[str, Any]) -> None:
        """Raise unless this parameter's converted value, among `values`, meets its constraint."""
        value = values[self.name]
        items = value if isinstance(value, list) else [value]
        wrongly_empty = not items and bool(self.default)
        if wrongly_empty or not all(self._allows(item, values) for item in items):
            refusal = self._refusal(value, self._constraint_in_numbers(values))
            if items and all(self.lifted()._allows(item, values) for item in items):
                refusal = ValueError(
                    f"{refusal}. A shipped notebook's limit holds in its copies too, as it is "
                    f'tested only that far. To lift it, add lift=["{self.name}"] to the call of '
                    "Companion in your copy's setup cell"
                )
            raise refusal

    def lifted(self) -> "Parameter":
        """Return this parameter without its upper limit, unless another parameter sets that."""
        lower_part, _, high = self.constraint.rpartition(" to ")
        if not RANGE.fullmatch(self.constraint) or high[0].isalpha():
            return self
        return replace(self, constraint=f"{lower_part} to inf")

    def _allows(self, item: Any, values: Mapping[str, Any]) -> bool:
        if self.constraint.startswith(_ONE_OF):
            choices = self.constraint.removeprefix(_ONE_OF).split(", ")
            return item in [_scalar(choice, self._item_kind) for choice in choices]
        match = RANGE.fullmatch(self.constraint)
        if not match:
            return True
        shape, low, high = match.groups()
        if shape == "even" and item % 2 != 0:
            return False
        if shape == "a power of two" and item.bit_count() != 1:
            return False
        return _bound(low, values) <= item <= _bound(high, values)

    def _constraint_in_numbers(self, values: Mapping[str, Any]) -> str:
        """Return the constraint, with the present values of bounds such as ``n/2``."""
        match = RANGE.fullmatch(self.constraint)
        if not match:
            return self.constraint
        _, low, high = match.groups()
        if not low[0].isalpha() and not high[0].isalpha():
            return self.constraint
        return f"{self.constraint}, here {_bound(low, values):.10g} to {_bound(high, values):.10g}"

    @property
    def _item_kind(self) -> str:
        return self.kind.removeprefix("list[").removesuffix("]")

    def _refusal(self, value: Any, allowed: str) -> ValueError:
        kind = KINDS[self.kind]
        if self.default:
            kind = kind.replace("a list", "a non-empty list")
        limits = f" ({allowed})" if allowed else ""
        return ValueError(f"parameter {self.name} must be {kind}{limits}, not {value!r}")


def _scalar(value: Any, kind: str) -> Any:
    if kind == "str":
        return str(value)
    if kind == "object":
        if isinstance(value, list | tuple):
            return [_scalar(item, kind) for item in value]
        if not (callable(value) or isinstance(value, str | None)):
            raise ValueError(value)
        return "" if value is None else value
    text = str(value).strip().replace("−", "-")
    if kind == "bool":
        return TRUTH[text.lower()]
    number = float(text)
    if math.isnan(number) or (kind == "int" and not number.is_integer()):
        raise ValueError(text)
    if kind == "int":
        return int(text if text.isdigit() else number)  # a float would round a long number
    return number


def _bound(text: str, values: Mapping[str, Any]) -> float:
    """Return the value of a bound such as ``8``, ``n/2`` or ``n-1``."""
    if match := RELATIVE.fullmatch(text):
        name, divisor, offset = match.groups()
        if name in values:
            return values[name] / int(divisor or 1) + int(offset or 0)
    return float(text)


def parse(source: str) -> dict[str, Parameter]:
    """Return the parameters that a cell's source declares, by name.

    A plain ``name = default``, as in a reader's own notebook, takes its default's type.
    """
    found = {}
    for statement in ast.parse(source).body:
        if parameter := _unconstrained(statement, source):
            found[parameter.name] = parameter
    return {name: _with_constraint(parameter, found) for name, parameter in found.items()}


def _unconstrained(statement: ast.stmt, source: str) -> Parameter | None:
    """Return the parameter that a statement declares, if any, with its whole comment as help."""
    match statement:
        case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
            kind = ast.unparse(annotation)
        case ast.Assign([ast.Name(name)], ast.expr() as value):
            kind = ""
        case _:
            return None
    try:
        default = ast.literal_eval(value)
    except ValueError:
        if kind != "object":
            return None  # a derived value is not a parameter
        default = ast.unparse(value)  # a function of the notebook, which a run records by name
    kind = kind or type(default).__name__
    if kind not in KINDS or (kind == "object" and not isinstance(default, str)):
        return None
    line = source.encode().splitlines()[(statement.end_lineno or 1) - 1]  # offsets count bytes
    comment = line[statement.end_col_offset :].decode().partition("#")[2].strip()
    return Parameter(name, kind, default, comment, constraint="")


def _with_constraint(parameter: Parameter, names: Iterable[str]) -> Parameter:
    """Return the parameter with the last clause of its help as its constraint, if it is one."""
    constraint = parameter.help.rpartition("; ")[2]
    if match := RANGE.fullmatch(constraint):
        try:
            for bound in match.groups()[1:]:
                _bound(bound, dict.fromkeys(names, 0))
        except ValueError:  # it is prose, such as "left to right"
            return parameter
    elif not constraint.startswith(_ONE_OF):
        return parameter
    text = parameter.help.removesuffix(constraint).removesuffix("; ")
    return replace(parameter, help=text, constraint=constraint)


def declared(path: Path) -> dict[str, Parameter]:
    """Return the parameters of the notebook at `path`, without the limits that it lifts."""
    cells = _notebooks.read_json(path)["cells"]
    for cell in cells:
        if "parameters" in _notebooks.tags(cell):
            try:
                parameters = parse("".join(cell.get("source", "")))
            except SyntaxError as error:
                message = f"the parameters cell of {path} is not plain Python: {error}"
                raise ValueError(message) from None
            return without_limits(parameters, set(_lifted_names(cells)) & parameters.keys())
    return {}


def _lifted_names(cells: list[dict[str, Any]]) -> list[str]:
    """Return the names in ``Companion(..., lift=[...])``, which `run` needs before it starts."""
    code = ["".join(cell.get("source", "")) for cell in cells if cell.get("cell_type") == "code"]
    return re.findall(r"\w+", " ".join(_LIFT.findall("\n".join(code))))


def without_limits(
    parameters: Mapping[str, Parameter], lift: Iterable[str]
) -> dict[str, Parameter]:
    """Return the parameters, of which those named in `lift` have lost their upper limits."""
    result = dict(parameters)
    for name in lift:
        if name not in parameters:
            raise ValueError(f"lift names {name!r}; the parameters are {', '.join(parameters)}")
        result[name] = parameters[name].lifted()
    return result


def resolve(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return every parameter's value: the given one or the default, converted and checked."""
    values = {name: p.convert(given.get(name, p.default)) for name, p in parameters.items()}
    # Check n before whatever n bounds, so that the message blames the right one.
    bounds = {word for p in parameters.values() for word in re.findall(r"\w+", p.constraint)}
    for name in sorted(parameters, key=lambda name: name not in bounds):
        parameters[name].check(values)
    return values

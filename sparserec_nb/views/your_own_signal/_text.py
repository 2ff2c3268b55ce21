"""Options as a reader types them, and results in words."""

import inspect
import re
from typing import Any

import pandas as pd

from ...files import read_signal
from ...files._marking import PAIR, typed_range
from ...gaps import FilledGaps

READ_OPTIONS = list(inspect.signature(read_signal).parameters)[2:]  # after the path and the column
FILL_OPTIONS = ["bounds", "period", "max_gap", "limit", "rails"]
OPTIONS = ["column", "ranges", "method", "frame", "seed", *READ_OPTIONS, *FILL_OPTIONS]

_METHOD_NAMES = {
    "auto": "the blend",
    "linear": "linear interpolation",
    "spline": "spline interpolation",
}


def parse_options(text: str) -> dict[str, str]:
    """Read options that are typed as ``sentinel=-999, date_format=%d/%m/%Y``."""
    before_the_first, *parts = re.split(r"(?:^|(?<!=)[,;]\s*|\s+)(\w+)\s*=", text.strip())
    names = parts[::2]
    values = [value.strip().strip("'\"") for value in parts[1::2]]
    if before_the_first or not set(names) <= set(OPTIONS):
        raise ValueError(f"write each option as name=value, with a name from {', '.join(OPTIONS)}")
    return dict(zip(names, values, strict=True))


def spell_options(options: dict[str, Any]) -> str:
    """Write the options that are set, so that `parse_options` reads them back."""
    # Quotes keep a space or a tab that is the delimiter.
    texts = {name: str(value).replace("\n", ";") for name, value in options.items() if value}
    return ", ".join(f"{name}={text.strip() or repr(text)}" for name, text in texts.items())


def constraints(
    bounds: str = "",
    period: float | str = 0,
    max_gap: int | str = 0,
    limit: float | str = 0,
    rails: str = "",
) -> dict[str, Any]:
    """Return the notebook's constraints as arguments of `fill_gaps`, without those left unset."""
    if re.search(PAIR, str(limit)):  # two rails, written as `fill_gaps` takes them
        rails = str(limit)
        limit = 0
    numbers = {
        "period": as_number("period", period, float),
        "max_gap": as_number("max_gap", max_gap, int),
        "limit": as_number("limit", limit, float),
    }
    options: dict[str, Any] = {name: value for name, value in numbers.items() if value}
    if bounds:
        options["bounds"] = typed_range("bounds", bounds)
    if rails and "limit" in options:
        raise ValueError("give limit for clipping at ±limit, or rails for two levels, but not both")
    if rails:
        options["limit"] = typed_range("rails", rails)
    return options


def as_number(name: str, value: float | str, kind: type) -> Any:
    """Return an option that may be text as a number of this kind. Empty text is 0."""
    try:
        return kind(value or 0)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(f"{name} must be {wanted}, not {value!r}") from None


def methods(result: FilledGaps) -> pd.DataFrame:
    """Return each method's score, and its weight in the fill, or NaN if it can have none."""
    table = pd.DataFrame({"RMSE": result.holdout_rmse, "weight": result.weights})
    return table.loc[list(result.holdout_rmse)].rename_axis("method").reset_index()


def verdict(result: FilledGaps) -> str:
    """Say in Markdown how the fill compares with the best other method, and what was scored."""
    if result.winner is None:
        return f"**Do not rely on this fill.** {result.holdout_note}"
    errors = result.holdout_rmse
    best_other = min((name for name in errors if name != result.method), key=errors.__getitem__)
    chosen = _name(result.method)
    other = _name(best_other)
    if errors[best_other] < 0.95 * errors[result.method]:
        opening = f"**{other.capitalize()} wins.** For these gaps, prefer it to {chosen}."
    elif errors[result.method] >= 0.9 * errors[best_other]:
        opening = f"{chosen.capitalize()} and {other} are **about equally good**."
    else:
        opening = f"**{chosen.capitalize()} wins.**"
    scores = ", ".join(f"{name} {two_digits(error)}" for name, error in errors.items())
    return f"{opening} The RMSE is: {scores}. {result.holdout_note}"


def _name(method: str) -> str:
    return _METHOD_NAMES.get(method, f"the {method} fill")


def two_digits(value: float) -> str:
    """Return a number to two significant digits, such as "1200" or "0.034"."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:g}"

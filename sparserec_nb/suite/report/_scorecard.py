"""The scorecard in words: its headline, and the whole of it for the terminal."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..claims._findings import MARKS, MISPRINT, REPAIR
from ..claims._records import finding_of
from ..running._results import Entry

_PLURALS = {MISPRINT: "misprints", REPAIR: "need a repair"}
_FINDING_WIDTH = max(map(len, MARKS))
_LEAST_TEXT_WIDTH = 34


def headline(entries: Sequence[Entry]) -> str:
    """Return the latest run's count of findings, as in "3 claims: 2 reproduced, 1 misprint."."""
    claims = [claim for entry in entries if not entry.earlier for claim in entry.claims]
    if not claims:
        return "This run judged no claims."
    counts = Counter(map(finding_of, claims))
    parts = []
    for finding in filter(counts.get, MARKS):
        plural = _PLURALS.get(finding, finding)
        parts.append(f"{counts[finding]} {finding if counts[finding] == 1 else plural}")
    noun = "claim" if len(claims) == 1 else "claims"
    return f"{len(claims)} {noun}: {', '.join(parts)}."


def scorecard(entries: Sequence[Entry]) -> str:
    """Return the latest run's findings, results and failures, and name the earlier runs."""
    latest = [entry for entry in entries if not entry.earlier]
    id_width = max((len(claim["id"]) for entry in latest for claim in entry.claims), default=0)
    own_results = [_own_result(own) for entry in latest for own in entry.own_results]
    has_other_news = own_results or any(entry.error for entry in latest)
    is_scored = any(entry.claims for entry in latest) or not has_other_news
    lines = ["", "Scorecard"] if is_scored else []
    for entry in latest:
        if entry.claims:
            lines += ["", entry.stem]
            lines += [_row(claim, id_width) for claim in entry.claims]
    if is_scored:
        lines += ["", headline(entries)]
    if own_results:
        lines += ["", *own_results]
    lines += [f"INCOMPLETE: {entry.stem} {entry.error}" for entry in latest if entry.error]
    if earlier := [entry.stem for entry in entries if entry.earlier]:
        lines.append(f"Kept from an earlier run, marked and not counted: {', '.join(earlier)}")
    return "\n".join(lines)


def _own_result(own: dict[str, Any]) -> str:
    """Return the sentence on the user's file, with its table in columns."""
    rows = own.get("table", [])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    headline, *details = own["result"].split("\n")
    table = ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    return "\n".join([headline, *table, *details])


def _row(claim: dict[str, str], id_width: int) -> str:
    """Return a claim's finding and name, with its statement and measurement wrapped beside them."""
    head = f"  {finding_of(claim):<{_FINDING_WIDTH}}  {claim['id']:<{id_width}}  "
    columns = shutil.get_terminal_size((100, 24)).columns - 1
    width = max(columns - len(head), _LEAST_TEXT_WIDTH)
    lines = textwrap.wrap(claim["paper"], width)
    lines += textwrap.wrap(f"Measured: {claim['measured']}", width)
    indent = " " * len(head)
    return head + f"\n{indent}".join(lines)

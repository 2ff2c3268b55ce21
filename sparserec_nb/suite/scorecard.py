"""The scorecard as the terminal shows it."""

import shutil
import textwrap
from collections.abc import Sequence

from .results import Entry


def headline(entries: Sequence[Entry]) -> str:
    """Return the count of verdicts in the latest run, as a sentence."""
    verdicts = [claim["verdict"] for e in entries if not e.earlier for claim in e.claims]
    if not verdicts:
        return "This run judged no claims."
    total, good = len(verdicts), verdicts.count("reproduced")
    claims, differ = "claim" + "s" * (total != 1), "differ" + "s" * (total - good == 1)
    return f"{good} of {total} {claims} reproduced, {total - good} {differ}."


def scorecard(entries: Sequence[Entry]) -> str:
    """Return the latest run's verdicts and failures, and name what remains of earlier runs."""
    latest = [entry for entry in entries if not entry.earlier]
    width = max((len(claim["id"]) for entry in latest for claim in entry.claims), default=0)
    columns = max(shutil.get_terminal_size((100, 24)).columns - 1, width + 50)
    lines = ["", "Scorecard"]
    for entry in latest:
        lines += ["", entry.stem] if entry.claims else []
        for claim in entry.claims:
            head = f"  {claim['verdict']:<10}  {claim['id']:<{width}}  "
            parts = claim["paper"], f"Measured: {claim['measured']}"
            text = [line for part in parts for line in textwrap.wrap(part, columns - len(head))]
            lines.append(head + ("\n" + " " * len(head)).join(text))
    lines += ["", headline(entries)]
    lines += [f"INCOMPLETE: {entry.stem} {entry.error}" for entry in latest if entry.error]
    if earlier := [entry.stem for entry in entries if entry.earlier]:
        lines.append(f"Kept from an earlier run, marked and not counted: {', '.join(earlier)}")
    return "\n".join(lines)

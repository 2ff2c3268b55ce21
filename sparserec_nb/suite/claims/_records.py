"""Turn a finding into a record, as claims.json holds it, with the texts from claims.toml."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from .. import _notebooks as notebooks
from ._earlier_rules import EARLIER_RULES
from ._findings import CONTRADICTED, MARKS, REPAIR, REPRODUCED, UNDECIDABLE
from ._rules import rule_of

MISSED = "The measured figure misses the rule at these parameters."
EARLIER = "This notebook scores by an earlier rule. A fresh copy of it applies today's."

_TEXTS = Path(__file__).with_name("claims.toml")
_RELEASED_TEXTS = Path(__file__).with_name("format_1.toml")

Texts = dict[str, Any]
Record = dict[str, str]


def _texts_path() -> Path:
    """Return the claims.toml beside the notebooks if there is one, and else the package's."""
    own = notebooks.folder() / "claims.toml"
    return own if own.is_file() else _TEXTS


def registry() -> dict[str, Texts]:
    """Return the texts of the claims that are counted, by id."""
    return tomllib.loads(_texts_path().read_text(encoding="utf-8"))


def released_texts() -> dict[str, Texts]:
    """Return the further texts that only the notebooks of earlier releases need, by id."""
    if _texts_path() != _TEXTS:
        return {}
    return tomllib.loads(_RELEASED_TEXTS.read_text(encoding="utf-8"))


def _texts_or_empty(claim_id: str) -> Texts:
    return registry().get(claim_id, {}) | released_texts().get(claim_id, {})


def texts_of(claim_id: str) -> Texts:
    """Return all the texts of one claim."""
    texts = _texts_or_empty(claim_id)
    if not texts:
        raise ValueError(f"there is no claim {claim_id!r} in claims.toml")
    return texts


def record_of(claim_id: str, finding: str, measured: str, changed: Collection[str] = ()) -> Record:
    """Return a claim's record. `changed` names the parameters that are not at their defaults.

    A failure under conditions that a reader chose is recorded as undecidable.
    """
    texts = texts_of(claim_id)
    readers_choices = [name for name in texts.get("depends", []) if name in changed]
    if finding == REPRODUCED:
        reason = ""
    elif finding in (CONTRADICTED, REPAIR) and readers_choices:
        finding = UNDECIDABLE
        reason = f"The paper makes no promise for your {', '.join(readers_choices)}."
    elif finding == texts.get("otherwise", CONTRADICTED):
        reason = texts.get("differs", MISSED)
    else:
        reason = MISSED
    record = {
        "id": claim_id,
        "notebook": texts["notebook"],
        "where": texts.get("where", ""),
        "paper": texts["paper"],
        "rule": texts["rule"],
        "measured": str(measured),
        "verdict": "reproduced" if finding == REPRODUCED else "differs",
        "finding": finding,
        "note": f"{reason} {texts.get('note', '')}",
    }
    # A text may be written over several lines in the TOML file.
    return {key: " ".join(text.split()) for key, text in record.items()}


def record_by_earlier_rule(claim_id: str, rule: str, holds: bool, measured: str) -> Record:
    """Return the record of a claim that a released notebook judged by a rule of its own time."""
    finding = REPRODUCED if holds else UNDECIDABLE  # to fail a withdrawn rule decides nothing
    note = texts_of(claim_id).get("retired", EARLIER)
    return record_of(claim_id, finding, measured) | {"rule": rule, "note": note}


def apply_rule(claim_id: str, evidence: Sequence[Any], changed: Collection[str] = ()) -> Record:
    """Return the record of a claim that is judged by the package's rule for it."""
    if earlier := EARLIER_RULES.get((claim_id, len(evidence))):
        rule, text = earlier
        finding, measured = rule(*evidence)
        return record_by_earlier_rule(claim_id, text, finding == REPRODUCED, measured)
    finding, measured = rule_of(claim_id)(*evidence)
    return record_of(claim_id, finding, measured, changed)


def judge(claim_id: str, holds: bool, measured: str, changed: Collection[str] = ()) -> Record:
    """Return the record of a claim whose rule the notebook applied itself."""
    texts = texts_of(claim_id)
    if "earlier_rule" in texts:
        return record_by_earlier_rule(claim_id, texts["earlier_rule"], holds, measured)
    finding = REPRODUCED if holds else texts.get("otherwise", CONTRADICTED)
    return record_of(claim_id, finding, measured, changed)


def finding_of(record: Mapping[str, str]) -> str:
    """Return a record's finding. If it has only a verdict, return the mildest finding that fits."""
    if "finding" in record:
        return record["finding"]
    if record["verdict"] == "reproduced":
        return REPRODUCED
    texts = _texts_or_empty(record["id"])
    if "earlier_rule" in texts:
        return UNDECIDABLE
    return texts.get("otherwise", UNDECIDABLE)


def card(record: Record) -> str:
    """Return a record as HTML that needs no style sheet, as in JupyterLab and on GitHub."""
    finding = finding_of(record)
    where = record.get("where")
    labels = {
        "paper": f"The paper says ({where})" if where else "The paper says",
        "rule": "Rule",
        "measured": "We measured",
        "note": "Note" if finding == REPRODUCED else "Why",
    }
    lines = [
        f"<b>{escape(label)}:</b> {escape(record[key])}"
        for key, label in labels.items()
        if record[key]
    ]
    body = "<br>\n".join(lines)
    classes = f"claim {record['verdict']} {finding.split()[-1]} mathjax_ignore"
    title = f"<strong>{MARKS[finding]} {finding.capitalize()}</strong>"
    return (
        f'<blockquote class="{classes}">\n'
        f"<p>{title} · claim <code>{escape(record['id'])}</code></p>\n"
        f"<p>{body}</p>\n"
        "</blockquote>"
    )

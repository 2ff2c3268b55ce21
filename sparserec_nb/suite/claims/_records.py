"""Turn a finding into a record, as claims.json holds it, with the texts from claims.toml."""

import tomllib
from collections.abc import Callable, Collection, Mapping
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import _notebooks as notebooks
from ._findings import CONTRADICTED, MARKS, MISPRINT, REPAIR, REPRODUCED, UNDECIDABLE, Judgement

MISSED = "The measured figure misses the rule at these parameters."

# Format 1 stored only "reproduced" or "differs". A difference proves a misprint for these claims.
# For the others it decides nothing, as most of their rules have been withdrawn.
_MISPRINTS_OF_FORMAT_1 = ("listing-test", "theorem-as-printed")

_RULE_MODULES = (
    "._gradient_reconstruction",
    "._recovery_maps",
    "._lp_comparison",
    "._uniqueness",
    "._nonuniform_sampling",
)

Texts = dict[str, Any]
Record = dict[str, str]


def registry() -> dict[str, Texts]:
    """Return the claims' texts by id: from a claims.toml beside the notebooks, or else our own."""
    own = notebooks.folder() / "claims.toml"
    path = own if own.is_file() else Path(__file__).with_name("claims.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


def texts_of(claim_id: str) -> Texts:
    """Return all the texts of one claim."""
    texts = registry().get(claim_id)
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


def rule_of(claim_id: str) -> Callable[..., Judgement]:
    """Return the function that has a claim's name, with underscores for its hyphens."""
    for name in _RULE_MODULES:
        module = import_module(name, __package__)  # only now, as their solvers are slow to load
        if rule := getattr(module, claim_id.replace("-", "_"), None):
            return rule
    raise ValueError(f"claim {claim_id!r} has no rule in the package; use book.claim")


def judge(claim_id: str, holds: bool, measured: str, changed: Collection[str] = ()) -> Record:
    """Return the record of a claim whose rule the notebook applied itself."""
    finding = REPRODUCED if holds else texts_of(claim_id).get("otherwise", CONTRADICTED)
    return record_of(claim_id, finding, measured, changed)


def finding_of(record: Mapping[str, str]) -> str:
    """Return a record's finding. If it has only a verdict, return the mildest finding that fits."""
    if "finding" in record:
        return record["finding"]
    if record["verdict"] == "reproduced":
        return REPRODUCED
    return MISPRINT if record["id"] in _MISPRINTS_OF_FORMAT_1 else UNDECIDABLE


def card(record: Record) -> str:
    """Return a record as HTML that needs no style sheet, as in JupyterLab and on GitHub."""
    finding = record["finding"]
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

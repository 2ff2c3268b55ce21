"""Judge the paper's claims, whose texts are in claims.toml."""

import tomllib
from html import escape
from pathlib import Path

from . import shelf

MISSED = "The measured figure misses the rule at these parameters."


def registry() -> dict[str, dict[str, str]]:
    """Return the claims' texts by id. A claims.toml beside the notebooks replaces the package's."""
    path = shelf.folder() / "claims.toml"
    if not path.is_file():
        path = Path(__file__).with_name("claims.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


def judge(claim_id: str, holds: bool, measured: str) -> dict[str, str]:
    """Return a claim's record, as claims.json holds it.

    Parameters
    ----------
    claim_id : str
        Its name in claims.toml.
    holds : bool
        Whether the measurement meets the claim's rule.
    measured : str
        The measurement in words.

    Returns
    -------
    dict
        With `id`, `notebook`, `paper`, `rule`, `measured`, `verdict` and `note`.
    """
    texts = registry().get(claim_id)
    if texts is None:
        raise ValueError(f"there is no claim {claim_id!r} in claims.toml")
    reason = "" if holds else texts.get("differs", MISSED)
    record = {
        "id": claim_id,
        "notebook": texts["notebook"],
        "paper": texts["paper"],
        "rule": texts["rule"],
        "measured": str(measured),
        "verdict": "reproduced" if holds else "differs",
        "note": f"{reason} {texts.get('note', '')}",
    }
    return {key: " ".join(text.split()) for key, text in record.items()}  # TOML's line breaks


def card(record: dict[str, str]) -> str:
    """Return a record as HTML that needs no style sheet, as in JupyterLab and on GitHub."""
    verdict = record["verdict"]
    mark, note = ("✓", "Note") if verdict == "reproduced" else ("≠", "Why")
    rows = {"paper": "The paper says", "rule": "Rule", "measured": "We measured", "note": note}
    lines = [f"<b>{label}:</b> {escape(record[key])}" for key, label in rows.items() if record[key]]
    return (
        f'<blockquote class="claim {verdict} mathjax_ignore">\n'
        f"<p><strong>{mark} {verdict.capitalize()}</strong> · "
        f"claim <code>{escape(record['id'])}</code></p>\n<p>" + "<br>\n".join(lines) + "</p>\n"
        "</blockquote>"
    )

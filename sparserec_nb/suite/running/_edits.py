"""Keep the results that a user has edited, when a run replaces them."""

import hashlib
import json
import os
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from ._terminal import say
from ._transaction import HIDDEN, Transaction

KEPT = "kept"
_CHECKSUMS = f"{HIDDEN}/checksums.json"
_MOST_NAMED = 5


def commit_keeping_edits(transaction: Transaction) -> list[Path]:
    """Make a change, but keep each file that it would lose, unless that is as a run wrote it.

    Before version 0.5.0 no checksums were stored, so all files from then are kept. Return where.
    """
    folder = transaction.folder
    try:
        recorded = dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (OSError, ValueError, TypeError):
        recorded = {}
    edited = []
    for name in transaction.names():
        unedited = recorded.pop(name, None)
        if transaction.path(name).is_file():
            recorded[name] = _checksum(transaction.path(name).read_bytes())
        old = folder / name
        if old.is_file() and _checksum(old.read_bytes()) not in (unedited, recorded.get(name)):
            edited.append(name)
    transaction.place(_CHECKSUMS).write_text(json.dumps(recorded))

    for number in count(1):
        names = {name: f"{KEPT}/{number}/{name}" for name in edited}
        if not any(os.path.lexists(folder / new_name) for new_name in names.values()):
            break
    for name, new_name in names.items():
        shutil.copyfile(folder / name, transaction.place(new_name))
    transaction.commit()
    return [folder / new_name for new_name in names.values()]


def mention(kept: Sequence[Path]) -> None:
    """Say where these files were kept."""
    if len(kept) > _MOST_NAMED:
        say(f"Kept {len(kept)} results that you may have edited, in {os.path.commonpath(kept)}.")
    elif kept:
        say(f"Kept what you may have edited, as {', '.join(map(str, kept))}.")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

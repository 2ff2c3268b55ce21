"""Add the exercises' own cells to the record: python scripts/released_exercises.py.

``grade`` needs them to tell a student's work from our text in an older copy. Run this for each
release. SPARSEREC_NOTEBOOKS names another folder of notebooks than today's.
"""

import json

from sparserec_nb.suite._notebooks import shipped
from sparserec_nb.suite.grading._exercises import RELEASED, from_first_exercise, read_cells

record = json.loads(RELEASED.read_text("utf-8"))
for path in shipped():
    sources = {cell.source.strip() for cell in from_first_exercise(read_cells(path))}
    record[path.stem] = sorted(sources.union(record.get(path.stem, [])))
RELEASED.write_text(
    json.dumps(record, indent=1, ensure_ascii=False, sort_keys=True) + "\n", "utf-8"
)

"""The report of a run: its HTML pages, and the scorecard."""

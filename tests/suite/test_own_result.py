"""A run on the user's file opens with that result, and a refusal takes one sentence."""

import nbformat
import pytest

WORK = """import warnings
from pathlib import Path
from pandas import DataFrame
from matplotlib.figure import Figure
with book.explaining():
    text = Path(path).read_text() if path else "example"
    warnings.warn("it is short")
written = book.out_dir / "my #1.txt"
if not written.exists():
    written.write_text(text)
book.figure(Figure(figsize=(1, 1)), "yours", "A caption.")
tones = DataFrame({'"Tone" in Hz': ["50.2 ± 0.1", text]})
book.result(f"It says {text}.\\nThat is all.", written, "yours", table=tones)"""


@pytest.fixture
def suite(toy):
    toy.add("01_alpha", WORK, parameters="path: str = ''  # File")
    toy.add("02_beta", "book.claim('second', True, 'no error')")
    (toy.cwd / "mine.txt").write_text("<b>hello")
    return toy


def test_the_report_opens_with_the_result_and_keeps_it_after_another_run(suite):
    status, printed = suite.command("run", "01", "-p", "path", "mine.txt")
    assert status == 0 and "It says <b>hello." in printed and "my #1.txt" in printed
    index = (suite.out / "index.html").read_text("utf-8")
    header = index.partition("</header>")[0]
    assert "It says &lt;b&gt;hello." in header and '<img src="data:image/png' in header
    assert 'href="my%20%231.txt"' in header and 'href="01_alpha.html#figure-yours"' in header
    assert '<td data-label="&#34;Tone&#34; in Hz">&lt;b&gt;hello</td>' in header
    assert '  "Tone" in Hz\n    50.2 ± 0.1\n      <b>hello\nThat is all.' in printed
    assert header.index("It says") < header.index("</table>") < header.index("<p>That is all.")
    assert "Warning: it is short" in header and "judged no claims" not in index + printed

    suite.command("run", "02")
    header, _, rest = (suite.out / "index.html").read_text("utf-8").partition("</header>")
    assert "1 claim" in header and "It says" not in header and 'href="my%20%231.txt"' in rest


def test_the_example_is_not_the_users_result(suite):
    assert suite.command("run", "01")[0] == 0
    assert "It says" not in (suite.out / "index.html").read_text("utf-8")


def test_a_wrong_path_shows_one_line(suite):
    status, printed = suite.command("run", "01", "-p", "path", "gone.txt")
    assert status == 1 and "gone.txt" in printed
    (error,) = nbformat.read(suite.out / "01_alpha.ipynb", 4).cells[-1].outputs
    (line,) = error.traceback
    assert line.startswith("FileNotFoundError") and "gone.txt" in line
    assert "judged no claims" not in (suite.out / "index.html").read_text("utf-8")

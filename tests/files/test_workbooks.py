import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_array_equal
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from sparserec_nb.files import _checks as limits
from sparserec_nb.files import read_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DAYS = pd.date_range("2024-01-30", periods=4)
ROWS = [["date", 0.5], [DAYS[0], 1.125], [DAYS[1], "2,5"], [DAYS[3], 987.0]]


def xlsx(path, rows, prepare=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    prepare(book.active)
    book.save(path)


def xls(path, rows):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Sheet"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(path)


def ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            content = f'office:value-type="string"><text:p>{value}</text:p>'
        elif isinstance(value, float):
            content = f'office:value-type="float" office:value="{value}">'
        else:
            content = f'office:value-type="date" office:date-value="{value:%Y-%m-%d}">'
        return f"<table:table-cell {content}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Sheet">{body}</table:table>')


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_cell_that_is_a_number_is_never_parsed_as_text(tmp_path, write, decimal):
    write(tmp_path / "a", ROWS)
    series = read_signal(tmp_path / "a", decimal=decimal)
    assert_array_equal(series, [1.125, 2.5, np.nan, 987])
    assert series.index.equals(DAYS)
    assert series.name == "0.5"
    assert "1.125" in str(series.attrs["layout"])


def test_numbers_of_any_size_come_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=200) * 10.0 ** rng.integers(-30, 19, 200)
    xls(tmp_path / "a", [["level"], *numbers[:, None].tolist()])
    assert_array_equal(read_signal(tmp_path / "a", decimal=","), numbers)


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm:ss"])
def test_elapsed_times_past_a_day(tmp_path, form):
    def prepare(sheet):
        for cell in sheet["A"]:
            cell.number_format = form

    xlsx(
        tmp_path / "a", [["time", "level"]] + [[k / 4, k % 3] for k in (0, 1, 2, 4, 5, 11)], prepare
    )
    series = read_signal(tmp_path / "a")
    assert_array_equal(series.index, 6 * 3600 * np.arange(12))
    assert series.count() == 6


def test_cells_far_out_are_no_columns(tmp_path, monkeypatch):
    def prepare(sheet):
        for i in range(1, 51):
            sheet.cell(i, 16384).number_format = "0.0"
        sheet["XFC1"] = "by hand"

    xlsx(tmp_path / "a", [["t", "level"]] + [[i, i % 7] for i in range(49)], prepare)
    monkeypatch.setitem(limits.LIMITS, "cells", 250)
    assert_array_equal(read_signal(tmp_path / "a"), np.arange(49) % 7)


def test_an_error_in_a_cell_is_a_gap(tmp_path):
    xlsx(tmp_path / "a", [["level"], [1], ["#DIV/0!"], [3]])
    assert_array_equal(read_signal(tmp_path / "a"), [1, np.nan, 3])


def test_formulas_give_their_saved_results_whatever_size_the_sheet_states(tmp_path):
    xlsx(tmp_path / "a", [["level"], [1], ["=1+1"], ['=""'], [4]])
    with zipfile.ZipFile(tmp_path / "a") as old, zipfile.ZipFile(tmp_path / "b", "w") as new:
        for name in old.namelist():
            text = re.sub(r"(<f>1\+1</f>)<v ?(/>|></v>)", r"\1<v>2</v>", old.read(name).decode())
            new.writestr(name, text.replace('r="A4"', 'r="A4" t="str"').replace("A1:A5", "A1:A2"))
    assert_array_equal(read_signal(tmp_path / "b"), [1, 2, np.nan, 4])


def test_a_strict_xlsx_is_read_as_the_usual_kind_is(tmp_path):
    xlsx(tmp_path / "usual.xlsx", ROWS)
    usual = zipfile.ZipFile(tmp_path / "usual.xlsx")
    with usual, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in usual.namelist():
            text = usual.read(name).decode()
            for part in ("spreadsheetml", "officeDocument"):
                old = f"schemas.openxmlformats.org/{part}/2006"
                text = text.replace(old, f"purl.oclc.org/ooxml/{part}")
            strict.writestr(name, text)
    assert read_signal(tmp_path / "strict.xlsx").equals(read_signal(tmp_path / "usual.xlsx"))


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_a_clock_runs_past_midnight_in_either_epoch(tmp_path, epoch):
    def as_clock(sheet):
        sheet.parent.epoch = epoch
        for cell in sheet["A"][1:]:
            cell.number_format = "h:mm"

    xlsx(tmp_path / "a.xlsx", [["time", "v"], *([h / 24, h % 7] for h in range(60))], as_clock)
    assert_array_equal(read_signal(tmp_path / "a.xlsx").index, 3600 * np.arange(60))

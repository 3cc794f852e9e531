from datetime import datetime

import pytest

from tests.tables.helpers import ods, workbook, zipped
from wattplan.base import limits
from wattplan.base.errors import InputError, collect_warnings
from wattplan.tables.archives import members
from wattplan.tables.encoding import decode
from wattplan.tables.sheets import read_sheets


def rows(text):
    return read_sheets(text.encode(), "file")[0].rows


@pytest.mark.parametrize(
    "text",
    [
        'job,time\n007,"2,5"',
        "job;time\r\n007;2,5\r\n",
        "job\ttime\r007\t2,5",
        "job | time\n007 | 2,5",
        "sep=:\njob:time\n007:2,5",
        'job;time\n\n;\n="007"; "2,5"',
        '"job,time"\n"007,""2,5"""',
    ],
)
def test_separators(text):
    assert rows(text) == [["job", "time"], ["007", "2,5"]]


def test_a_separator_inside_cells_or_titles_does_not_win():
    assert rows("job,after\nA,x;y\nB,x;y\nC,x;y\nD,x;y")[1] == ["A", "x;y"]
    assert rows("Orders, week 3\njob;time\nA;2,5\nB;3,5")[2] == ["A", "2,5"]


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    assert read_sheets(b'sep=;\na;b\n\n"two\nlines";1\nc;2', "file")[0].numbers == [2, 4, 5]


def test_an_open_quotation_mark_does_not_swallow_rows():
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        rows('job,time\n"A,1\nB,2\n')


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_that_leave_no_doubt(codec):
    text = "Auftrag;Größe [€]\nPièce;1\n"
    with collect_warnings() as warnings:
        assert decode(text.encode(codec), "file") == text
    assert not warnings


@pytest.mark.parametrize(
    ("codec", "text"),
    [
        ("cp850", "Auftrag;Größe\nGehäuse;1"),
        ("mac_roman", "Auftrag;Größe\nGehäuse;1"),
        ("cp1251", "Заказ;Длительность\nКорпус насоса большой;1\nКрышка подшипника;2"),
        ("cp1251", "Job;Time\nось;1\nвал;2"),
        ("cp1250", "Job;Time\nPříruba;1\nHřídel;2"),
        ("gb18030", "Job;Time\n泵体;1\n轴承座;2"),
        ("cp932", "Job;Time\nフランジ;1\n歯車;2"),
        ("cp949", "Job;Time\n펌프;1\n베어링;2"),
        ("big5", "Job;Time\n齒輪箱;1"),
        ("cp1252", "Job;Temp [°C]\nØ20;1\nTUBULAÇÃO;2"),
    ],
)
def test_a_guessed_encoding_is_said(codec, text):
    with collect_warnings() as warnings:
        assert decode(text.encode(codec), "file") == text
    assert codec in warnings[0]


@pytest.mark.parametrize(
    ("codec", "name"), [("cp1250", "Ručka"), ("cp1250", "Pręt"), ("gbk", "轴"), ("cp1254", "Dişli")]
)
def test_a_name_that_reads_in_several_code_pages_is_shown(codec, name):
    with collect_warnings() as warnings:
        text = decode(f"Job\n{name}".encode(codec), "file")
    assert f'which gives "{text[4:]}"' in warnings[0]


def test_a_workbook_keeps_types_and_row_numbers_and_hides_what_is_hidden():
    day = datetime(2024, 6, 3, 6, 30)
    (sheet,) = read_sheets(workbook({"A": {2: [" 007 ", 2.5, day]}, "Empty": [], "B": [[1]]}, hidden=["B"]), "file")
    assert (sheet.name, sheet.rows, sheet.numbers) == ("A", [["007", 2.5, day]], [3])


def test_ods():
    cell = '<table:table-cell office:value-type="float" office:value="2.5"/>'
    assert read_sheets(ods(f"<table:table-row>{cell}</table:table-row>"), "file")[0].rows == [[2.5]]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "is empty"),
        (b"%PDF\0\1\2", "neither text nor a workbook"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
        (workbook({"A": {0: [1], 1_048_575: {16_383: 1}}}), "spans more than"),
    ],
    ids=["empty", "binary", "cut zip", "cut xls", "two far cells"],
)
def test_unreadable_files(data, said):
    with pytest.raises(InputError, match=said):
        read_sheets(data, "file")


@pytest.mark.parametrize(
    ("limit", "data"),
    [("ROWS", b"a\n" * 101), ("CELLS", b"a," * 101), ("UNPACKED_BYTES", zipped({"content.xml": "a" * 101}))],
    ids=["rows", "cells", "unpacked"],
)
def test_limits(monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="more than the limit of 100"):
        read_sheets(data, "file")


def test_an_archive_that_understates_its_size_is_not_unpacked():
    data = zipped({"a.csv": "a" * 100_000})
    with pytest.raises(InputError, match="damaged"):
        members(data.replace((100_000).to_bytes(4, "little"), (10).to_bytes(4, "little")), "file")

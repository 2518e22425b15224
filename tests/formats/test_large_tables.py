"""Arrow splits a large CSV file and codes a long sheet, with the result that Python would give."""

import csv
import io
import random

from holdbox.formats import sheets, xlsx
from holdbox.formats.notes import Notes
from holdbox.formats.spreadsheet import table_bytes

CELLS = ["", "007", "1.50", "a b", " padded ", "a,b", 'say "hi"', "two\nlines", "NA", "null", "true", "Köln", "'=1"]


def test_both_readers_agree(monkeypatch):
    used, by_arrow = [], sheets._split_by_arrow  # noqa: SLF001
    monkeypatch.setattr(sheets, "_split_by_arrow", lambda *given: used.append(by_arrow(*given)) or used[-1])
    for seed in range(30):
        chance, text = random.Random(seed), io.StringIO()
        cells = chance.sample(CELLS, 6)
        rows = [["title"], ["a", "b", "c"], *(chance.choices(cells, k=3) for _ in range(900))]
        rows.insert(500, chance.choice([[], ["ragged"], cells[:3], cells[:3]]))
        csv.writer(text, delimiter=chance.choice(",;\t"), lineterminator=chance.choice(["\n", "\r\n"])).writerows(rows)
        read = []
        for arrow_from in (2_500, 10**9):
            monkeypatch.setattr(sheets, "ARROW_FROM", arrow_from)
            read += sheets.read_delimited(text.getvalue(), lambda row: row == ["a", "b", "c"])
        assert read[0].rows == read[1].rows, seed
    assert 5 < used.count(None) < 25


def test_a_long_sheet_is_coded_alike(monkeypatch):
    chance, read = random.Random(0), []
    data = table_bytes([chance.choice(CELLS), chance.choice([7, "7", 8]), "x"] for _ in range(200))
    for arrow_rows in (10, 10**9):
        monkeypatch.setattr(xlsx, "ARROW_ROWS", arrow_rows)
        read += xlsx.read_workbook(data, Notes())
    assert read[0].rows == read[1].rows and {row.cells[1] for row in read[0].rows} == {7, "7", 8}

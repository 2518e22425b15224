"""The sheets of an xlsx file. Calamine reads the values; the XML is searched for what it leaves out: formulas
that were never computed, errors, merged cells, and codes whose leading zeros are only a format."""

from __future__ import annotations

import contextlib
import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any
from xml.etree import ElementTree

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.column import Column
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import Sheet, Unreadable, cleaned
from holdbox.formats.text import check_archive, check_cells, check_unpacked
from holdbox.network.integers import shown

SAVE = "open the file in a spreadsheet, and save it"
ARROW_ROWS = 50_000
SCANNED = 1 << 16  # bytes at a time, which stay in the cache
REFERENCE = re.compile(rb"\sr=[\"']([A-Z]+)(\d+)")
CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?:\s[^>]*)?(?<!/)>[^<]")
MERGED = re.compile(rb"mergeCell\s[^>]*?ref=[\"']\$?([A-Z]+)\$?(\d+):\$?([A-Z]+)\$?(\d+)")


def read_workbook(data: bytes, notes: Notes) -> list[Sheet]:
    """Sheets whose title starts with # are left out."""
    from python_calamine import CalamineWorkbook

    check_archive(data, "an xlsx workbook")
    try:
        package = _Package(data)
        with ThreadPoolExecutor(1) as pool:  # it reads the shared strings meanwhile, but no sheet yet
            opening = pool.submit(CalamineWorkbook.from_filelike, io.BytesIO(data))
            pages = {title: package.archive.read(path) for title, path in package.paths.items() if title[:1] != "#"}
            for xml in pages.values():
                _check_span(xml)
        book, sheets = opening.result(), []
        for title, xml in pages.items():
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            package.mend(title, xml, rows, notes)
            sheets.append(_merged(Sheet.of(title, _columns(rows)), xml, notes))
        return [sheet for sheet in sheets if len(sheet)]
    except BaseException as error:  # a panic in Rust is no Exception
        if isinstance(error, InputError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        raise InputError(f"not a readable xlsx workbook ({type(error).__name__}: {shown(str(error))})") from None


def _columns(rows: list[list[Any]]) -> list[Column[Any]]:
    cells, width = list(chain.from_iterable(rows)), len(rows[0]) if rows else 0
    return [cleaned(_coded(cells[k::width])) for k in range(width)]


def _coded(cells: list[Any]) -> Column[Any]:
    """Arrow codes a long column of text sooner, and lays its names side by side, which speeds all later steps."""
    if len(cells) > ARROW_ROWS and type(cells[-1]) is str:
        import pyarrow as pa

        with contextlib.suppress(pa.ArrowException):
            return Column.of_arrow(pa.chunked_array([pa.array(cells, pa.string())]))
    return Column.of(cells)


def _check_span(xml: bytes) -> None:
    """Calamine lays a sheet out in full, so one stray cell far away could take all memory."""
    if any(_reaches_far(xml[at : at + SCANNED + 16]) for at in range(0, len(xml), SCANNED)):
        letters = set(re.findall(rb"r=[\"']([A-Z]+)\d[^>]*(?<!/)>", xml))
        rows = set(re.findall(rb"r=[\"'][A-Z]+(\d{1,20})[^>]*(?<!/)>", xml))
        check_cells(max(map(int, rows), default=0), max(map(_column, letters), default=0) + 1)


def _reaches_far(xml: bytes) -> bool:
    """Whether some reference may be past column Z, or past row 999,999."""
    text = np.frombuffer(xml + bytes(9), np.uint8)
    signs = np.flatnonzero(text == ord("="))
    at = signs[text[signs - 1] == ord("r")] + 2
    may_be_long = text[at + 7] - np.uint8(ord("0")) < 10
    is_long = (text[at[may_be_long, None] + np.arange(1, 7)] - np.uint8(ord("0")) < 10).all(1)
    return bool(is_long.any() or (text[at + 1] - np.uint8(ord("A")) < 26).any())


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**k for k, letter in enumerate(letters[::-1][:9])) - 1


def _attribute(name: bytes, attributes: bytes) -> bytes:
    found = re.search(rb"\s" + name + rb"=[\"'](\w+)", attributes)
    return found[1] if found else b""


class _Package:
    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links, settings = self._links(main), self.archive.read(main)
        self.paths: dict[str, str] = {}
        for sheet in ElementTree.fromstring(settings).iterfind(".//{*}sheet"):
            kind, path = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            self.paths |= {sheet.attrib["name"]: path} if kind == "worksheet" else {}
        check_unpacked(sum([self.archive.getinfo(path).file_size for path in self.paths.values()]))
        # The writer left the computing to the next program. Such writers store 0, or nothing.
        self.stale = bool(re.search(rb"fullCalcOnLoad=[\"'](1|true)|calcMode=[\"']manual", settings))
        self.padded: dict[bytes, int] = {}  # by style, the digits of a format such as 00000
        for path in [path for kind, path in links.values() if kind == "styles"]:
            styles = ElementTree.fromstring(self.archive.read(path))
            codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind(".//{*}numFmt")}
            for k, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                if re.fullmatch("0{2,30}", code := codes.get(style.get("numFmtId"), "")):
                    self.padded[str(k).encode()] = len(code)

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in ElementTree.fromstring(self.archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def mend(self, title: str, xml: bytes, rows: list[list[Any]], notes: Notes) -> None:
        """A truth value is mended too: Python takes True for 1."""
        for attributes, content in CELL.findall(xml) if self.padded or _has_more_than_values(xml) else ():
            is_formula = FORMULA.search(content)
            if not (is_formula or self.padded or b"#" in content or b"b" in attributes):
                continue
            if not (found := REFERENCE.search(attributes)):
                raise InputError(f"sheet {shown(title)} does not say where its cells are; {SAVE}")
            across, down, kind = _column(found[1]), int(found[2]) - 1, _attribute(b"t", attributes)
            _reach(rows, down, across)
            value, place = rows[down][across], f"sheet {shown(title)}, cell {(found[1] + found[2]).decode()}"
            if kind == b"e" or (is_formula and not VALUE.search(content) and (kind != b"str" or self.stale)):
                value = Unreadable(f"{place} has no value; mend it, or {SAVE}")
            elif is_formula and self.stale and not value:
                value = Unreadable(f"{place} was never computed; {SAVE}")
            elif is_formula and self.stale:
                notes.once(f"its formulas may be out of date, and their stored values were used; to be sure, {SAVE}")
            if isinstance(value, bool):
                value = str(value).upper()
            elif isinstance(value, int | float) and 0 <= value == value // 1 < 10**15:
                value = (
                    str(int(value)).zfill(digits)
                    if (digits := self.padded.get(_attribute(b"s", attributes)))
                    else value
                )
            rows[down][across] = value


def _has_more_than_values(xml: bytes) -> bool:
    """A formula, a truth value or an error. Each has a character that plain cells lack, which is quick to look for."""
    cells = xml.find(b"sheetData"), xml.rfind(b"sheetData")
    signs = {b"f": (b"<f", b":f>", b":f ", b":f/"), b"b": (b'"b"', b"'b'"), b"#": (b'"e"', b"'e'")}
    return any(sign in xml for rare, listed in signs.items() if xml.find(rare, *cells) > 0 for sign in listed)


def _reach(rows: list[list[Any]], down: int, across: int) -> None:
    """Calamine leaves out the cells with no value that lie past all others."""
    width = max([across + 1, *map(len, rows[:1])])
    check_cells(max(down + 1, len(rows)), width)
    for row in rows if rows and width > len(rows[0]) else ():
        row += [""] * (width - len(row))
    rows += [[""] * width for _ in range(down + 1 - len(rows))]


def _merged(sheet: Sheet, xml: bytes, notes: Notes) -> Sheet:
    """A cell merged down a column holds its value on each row that has anything else."""
    filled: dict[int, dict[int, Any]] = {}
    for left, top, right, bottom in MERGED.findall(xml):
        first, end = bisect_left(sheet.numbers, int(top)), bisect_right(sheet.numbers, int(bottom))
        if first >= end or sheet.numbers[first] != int(top) or _column(left) >= len(sheet.columns):
            continue
        if right != left and len(sheet.row(first).filled) > 1:
            reference = (left + top + b":" + right + bottom).decode()
            notes.append(sheet.placed(f"the merged cells {reference} were read in their first column only"))
        filled.setdefault(_column(left), {}).update(
            dict.fromkeys(range(first, end), sheet.columns[_column(left)][first])
        )
    sheet.columns = [column.changed(filled.get(k, {})) for k, column in enumerate(sheet.columns)]
    return sheet

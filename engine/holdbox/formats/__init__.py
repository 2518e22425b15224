"""Network files in every form. Reading one never runs code."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from holdbox.errors import InputError
from holdbox.formats import document, structured
from holdbox.formats.files import write_file
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.formats.sheets import Sheet
from holdbox.formats.text import decoded, read_bytes
from holdbox.network.model import Network

STRUCTURED = (".json", ".toml", ".yaml", ".yml")
TABLES = (".csv", ".tsv", ".xlsx")
ARRAYS = (".mat", ".npz")
SUFFIXES = STRUCTURED + TABLES + ARRAYS
NOT_A_WORKBOOK = "columns, period and growth are for a planner's workbook, and were not used"


def load(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    period: str | None = None,
    growth: float = 1,
) -> Network:
    """Read a network from JSON, TOML, YAML, CSV, TSV, xlsx, .mat or .npz, by the file's suffix; or from a planner's
    workbook, as xlsx or as a folder of its sheets.

    Whatever is assumed or passed over comes as a HoldboxWarning; for a workbook, every answer lists it instead.

    encoding  a legacy code page, such as "cp1252", which is otherwise detected
    columns   the meaning of a workbook's headings, such as {"Laufzeit": "lead time (days)"}
    period    "day", "week" or "month"; by default that of the history
    growth    the factor by which demand may pass its history
    """
    return load_as(path, Reading.checked(encoding, columns, period, growth))


def load_as(path: str | os.PathLike[str], reading: Reading) -> Network:
    notes = Notes()
    network = _from_folder(Path(path), reading) if Path(path).is_dir() else parse(read(path), path, reading, notes)
    notes.warn(path)
    return network


def read(path: str | os.PathLike[str]) -> bytes:
    _suffix(Path(path))
    return read_bytes(Path(path))


def parse(data: bytes, path: str | os.PathLike[str], reading: Reading | None, notes: Notes) -> Network:
    suffix, name, reading = _suffix(Path(path)), _text(Path(path).stem), reading or Reading()
    try:
        if reading.is_for_a_workbook and suffix != ".xlsx":
            notes.append(NOT_A_WORKBOOK)
        if suffix in STRUCTURED:
            return document.to_network(structured.parse(decoded(data, reading.encoding, notes), suffix), name, notes)
        if suffix in ARRAYS:
            from holdbox.formats import arrays

            return arrays.read(data, suffix, name, notes)
        from holdbox.formats import records, table, workbook

        with workbook.uncollected():
            sheets = workbook.read_sheets(data, suffix, reading.encoding, records.is_header, notes)
            return (
                _from_workbook(sheets, name, reading, notes)
                if suffix == ".xlsx"
                else table.to_network(sheets, name, notes)
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_workbook(sheets: list[Sheet], name: str, reading: Reading, notes: Notes) -> Network:
    """A table of arcs, if it reads as one with some demand; otherwise a planner's sheets, if it looks like them."""
    from holdbox.formats import table
    from holdbox.formats.book import assembly
    from holdbox.formats.book.sheets import Book

    own, outcome = Notes([NOT_A_WORKBOOK] * reading.is_for_a_workbook), None
    try:
        outcome = table.to_network(sheets, name, own)
    except InputError as error:
        refusal = error
    if outcome is None or not outcome.disturbances:
        book = Book(sheets, reading, Notes(notes))
        if book.is_likely and (outcome is None or book.of("demand")):
            notes.clear()
            return assembly.to_network(book, name)
    if outcome is None:
        raise book.not_understood("demand") if len(sheets) > 1 and str(refusal).startswith("no header") else refusal
    notes += own
    return outcome


def _from_folder(folder: Path, reading: Reading) -> Network:
    from holdbox.formats.book import assembly, sheets
    from holdbox.formats.workbook import uncollected

    try:
        if (folder / "certificate.json").exists():
            raise InputError("this is a certificate, not a network; give it to verify, ship, simulate or report")
        if not sheets.files_in(folder):
            raise InputError("it is a folder, and holds no sheet as CSV, Parquet or xlsx")
        with uncollected():
            book = sheets.Book(sheets.sheets_at(folder, reading, notes := Notes()), reading, notes)
            return assembly.to_network(book, _text(folder.resolve().name))
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None


def _text(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")


def dump(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network in the form that the suffix names. `load` gives an equal network back."""
    suffix = _suffix(Path(path))
    if suffix in STRUCTURED:
        data = structured.written(document.from_network(network), suffix).encode()
    elif suffix in ARRAYS:
        from holdbox.formats import arrays

        data = arrays.written(network, suffix)
    else:
        from holdbox.formats import sheets, spreadsheet, table

        rows, delimiter = table.from_network(network), "\t" if suffix == ".tsv" else ","
        data = spreadsheet.table_bytes(rows) if suffix == ".xlsx" else sheets.delimited(rows, delimiter)
    write_file(path, data)


def _suffix(file: Path) -> str:
    if file.suffix.lower() not in SUFFIXES:
        found = "it is a folder" if file.is_dir() else f"the suffix {file.suffix!r} names no known form"
        raise InputError(f"{file}: {found}; use a file ending in {', '.join(SUFFIXES)}")
    return file.suffix.lower()

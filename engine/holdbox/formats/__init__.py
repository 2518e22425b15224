"""Network files in every form. Reading one never runs code."""

from __future__ import annotations

import os
from pathlib import Path

from holdbox.errors import InputError
from holdbox.formats import document, structured
from holdbox.formats.files import write_file
from holdbox.formats.notes import Notes
from holdbox.formats.text import decoded, read_bytes
from holdbox.network.model import Network

STRUCTURED = (".json", ".toml", ".yaml", ".yml")
TABLES = (".csv", ".tsv", ".xlsx")
ARRAYS = (".mat", ".npz")
SUFFIXES = STRUCTURED + TABLES + ARRAYS


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> Network:
    """Read a network from JSON, TOML, YAML, CSV, TSV, xlsx, .mat or .npz, by the file's suffix.

    Whatever is assumed or passed over comes as a HoldboxWarning. `encoding` names a legacy code page, such as
    "cp1252", which is otherwise detected.
    """
    network = parse(read(path), path, encoding, notes := Notes())
    notes.warn(path)
    return network


def read(path: str | os.PathLike[str]) -> bytes:
    _suffix(Path(path))
    return read_bytes(Path(path))


def parse(data: bytes, path: str | os.PathLike[str], encoding: str | None, notes: Notes) -> Network:
    suffix, name = _suffix(Path(path)), os.fsencode(Path(path).stem).decode(errors="replace")
    try:
        if suffix in STRUCTURED:
            return document.to_network(structured.parse(decoded(data, encoding, notes), suffix), name, notes)
        if suffix in ARRAYS:
            from holdbox.formats import arrays

            return arrays.read(data, suffix, name, notes)
        from holdbox.formats import records, table, workbook

        with workbook.uncollected():
            return table.to_network(workbook.read_sheets(data, suffix, encoding, records.is_header, notes), name, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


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

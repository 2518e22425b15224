"""Bytes to text, and text to numbers, as people save and type them. The limits on size stand here too."""

from __future__ import annotations

import codecs
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.network.integers import shown

MOST_BYTES = 64 << 20
MOST_UNPACKED_BYTES = 256 << 20  # also for a table in plain text
MOST_NESTING = 20
MOST_VALUES = 20_000_000
MOST_CELLS = 50_000_000
SAMPLED_BYTES = 1 << 20
CODE_PAGES = [*(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)), "gbk"]
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def read_bytes(file: Path) -> bytes:
    most = MOST_UNPACKED_BYTES if file.suffix.lower() in (".csv", ".tsv") else MOST_BYTES
    try:
        with file.open("rb") as opened:
            data = b"" if (too_large := file.stat().st_size > most) else opened.read(most + 1)
    except OSError as error:
        raise InputError(f"{file}: cannot read it ({error.strerror})") from None
    if too_large or len(data) > most:
        raise InputError(f"{file}: the file is larger than the limit of {most >> 20} MB")
    if not data:
        raise InputError(f"{file}: the file is empty")
    return data


def check_archive(data: bytes, form: str) -> None:
    """Refuse a zip file that would unpack past the limit. Python never reads past a member's stated size."""
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"not {form}, or cut short") from None
    check_unpacked(size)


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB")


def check_values(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(f"it has more than the limit of {MOST_VALUES:,} values")


def check_cells(rows: int, columns: int) -> None:
    if rows * max(columns, 4) > MOST_CELLS:
        raise InputError(f"{rows:,} rows of {columns:,} columns are past the limit of {MOST_CELLS:,} cells")


def decoded(data: bytes, encoding: str | None, notes: Notes) -> str:
    """A byte-order mark decides, then `encoding`, then UTF-8. Any other code page is detected, with a note."""
    codec = next((name for mark, name in MARKS if data.startswith(mark)), encoding)
    if codec is None and 0 in data[:2]:
        codec = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if codec == "utf-8-sig":
            raise InputError(f"line {line} is not UTF-8 text, though the file is marked as such; retype it") from None
        if codec is None and (page := _code_page(data)):
            text = decoded(data, page, notes)
            sample = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
            example = f", which gives {shown(sample[0])}" if sample else ""
            notes.append(f"it is not UTF-8, so the code page {page} was assumed{example}; --encoding names another")
            return text
        advice = "save it as UTF-8, or name its code page, as in --encoding cp1252"
        raise InputError(f"line {line} is not {codec or 'UTF-8'} text; {advice}") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _code_page(data: bytes) -> str | None:
    """The likeliest Windows code page; None for UTF-8 that is damaged, which no code page would read right."""
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(word for word in re.split(rb"[\s,;\"]+", data) if not word.isascii()))[
        :SAMPLED_BYTES
    ]
    as_utf8 = words.decode(errors="replace")
    plausible = len(re.findall("[\xa0-\u017f\u0391-\u045f\u2000-\ufffc]", as_utf8))  # Asian pages make rarer letters
    if plausible >= as_utf8.count("\ufffd"):
        return None
    readable = [page for page in CODE_PAGES if "\ufffd" not in data.decode(page, "replace")]
    # On a few words the library cannot tell Latin code pages apart, so the commonest one wins when it reads well.
    western = words.decode("cp1252", "replace")
    if "cp1252" in readable and not re.search(r"[^\x00-\x7f]{3}|\w[\xa1-\xb3\xb9-\xbf]\w|[\xa3\xaf]\w*[a-z]", western):
        return "cp1252"
    best = from_bytes(words + b" " + words, cp_isolation=readable, threshold=0.5).best() if readable else None
    return best.encoding if best else next(iter(readable), None)


def utf8_lines(stream: Any) -> Iterator[bytes]:
    """The lines of a binary stream, recoded by its byte-order mark. An overlong line is cut just past the limit."""
    codec = next((name for mark, name in MARKS if stream.peek(4).startswith(mark)), "utf-8")
    errors = "surrogateescape" if codec.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(stream, codec, errors)
    while line := text.readline(MOST_BYTES + 1):
        yield line.encode(errors=errors)
        while line and not line.endswith("\n"):
            line = text.readline(MOST_BYTES)


def same_name(name: str) -> str:
    """One spelling for names that look alike: composed accents, no space at the ends."""
    return unicodedata.normalize("NFC", name).strip()


def decimal(text: str) -> Decimal:
    """Exact, where a float would round."""
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"{shown(text)} is not a number within the limit of 10^18") from None


def typed_number(text: str, place: str, point: str | None = None) -> Decimal:
    """A number as people type it. `point` is the decimal mark, where the file settles that."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-")
    if len(plain) <= 60:
        plain = re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", plain)  # as accounts and SAP write a negative
        plain = re.sub(r"(?<=\d)[ _'\u2019](?=\d{3}(?!\d))", "", plain)
        readings = {}
        for mark, group in (".,", ",."):
            grouped = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
            ungrouped = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
            if re.fullmatch(rf"[+-]?(?:{ungrouped}|(?:{grouped})(?:[{mark}]\d*)?)", plain, re.ASCII):
                readings[mark] = decimal(plain.replace(group, "").replace(mark, "."))
        if len(set(readings.values())) == 1:
            scientific = re.fullmatch(r"[+-]?\d[.,](\d+)[eE]\+(\d\d)", plain)
            if scientific and len(scientific[1]) < int(scientific[2]):
                raise InputError(f"{place}: {shown(text)} looks rounded by a spreadsheet; write out its digits")
            return next(iter(readings.values()))
        # 1,000 is a thousand where the comma cannot be decimal. 1.000 is in doubt in any file.
        if readings and point == "." and "," in plain:
            return readings["."]
        if readings:
            either = " or ".join(f"{value.normalize():f}" for value in sorted(readings.values(), key=abs))
            raise InputError(f"{place}: {shown(text)} could mean {either}; write it without the separator")
    raise InputError(f"{place}: expected a number, found {shown(text)}")

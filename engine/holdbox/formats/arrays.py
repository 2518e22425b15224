"""MATLAB .mat and NumPy .npz files with B, D, U and W.

U and W are vectors, each one alphabet for all columns; in .mat they may be cell arrays with an alphabet
for each column, and an alphabet may be a struct of min, max and step. `U_range` and `W_range` instead
give a row of min, max and an optional step for each column, with a step of 0 where `U_3`, say, lists
column 3's values, or `U_3_ranges` gives rows of min, max and step. Cells count down the columns, as in MATLAB.
"""

from __future__ import annotations

import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.document import check_version, version_for
from holdbox.formats.notes import Notes
from holdbox.formats.text import MOST_UNPACKED_BYTES, check_archive, check_unpacked, same_name
from holdbox.network.alphabet import Alphabets, alphabet
from holdbox.network.integers import shown
from holdbox.network.model import Network, about, dynamics, operations
from holdbox.network.ranges import Ranges
from holdbox.network.sparse import Sparse
from holdbox.network.wording import some

NAMES = ("nodes", "arcs", "disturbances")
RANGE = ("min", "max", "step")
VARIABLE = re.compile(
    rf"[BD](_entries|_shape)?|[UW](_range|_\d{{1,9}}(_ranges)?)?|name|format_version|{'|'.join(NAMES)}"
)


def read(data: bytes, suffix: str, name: str, notes: Notes) -> Network:
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = _mat(data) if suffix == ".mat" else _npz(data)
    except InputError:
        raise
    except Exception as error:  # both readers let a dozen kinds of error through
        raise InputError(f"not a readable {suffix} file ({type(error).__name__}: {shown(str(error))})") from None
    arrays = _by_our_names(arrays, notes)
    for key, value in arrays.items():
        if not isinstance(value, np.ndarray) and not (key in ("B", "D") and hasattr(value, "tocoo")):
            small_sparse = hasattr(value, "tocoo") and math.prod(value.shape) < 10**7
            arrays[key] = value.toarray() if small_sparse else np.array(None)
    for version in np.ravel(arrays.get("format_version", [])):
        check_version(version)
    B, D = (_matrix(arrays, key) for key in "BD")
    U, W = _alphabets(arrays, "U", B), _alphabets(arrays, "W", D)
    names: dict[str, Any] = {key: _texts(arrays[key], key) for key in NAMES if key in arrays}
    return Network(B, D, U, W, name="".join(_texts(arrays["name"], "name")) if "name" in arrays else name, **names)


def _by_our_names(arrays: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """The variables that describe a network, in any case. An exact spelling wins."""
    ours: dict[str, Any] = {}
    unused = []
    for key, value in arrays.items():
        meant = key.lower() if key.lower() in (*NAMES, "name", "format_version") else key.capitalize()
        if VARIABLE.fullmatch(meant) and (meant == key or (meant not in arrays and meant not in ours)):
            ours[meant] = value
        else:
            unused.append(key)
    for key in [key for key in ours if re.fullmatch(r"[UW]_\d+(_ranges)?", key)]:
        rows = len(np.atleast_2d(ours.get(f"{key[0]}_range", np.zeros((0, 3)))))
        if not 1 <= int(key.split("_")[1]) <= rows:
            raise InputError(f"{key} has no row in {key[0]}_range")
    if unused and "B" not in ours and "B_entries" not in ours:
        raise InputError(f"the variable B is missing; found {some(sorted(arrays), most=20)}")
    notes.ignored("variable", unused)
    return ours


def _npz(data: bytes) -> dict[str, Any]:
    check_archive(data, "an .npz file")
    arrays, form = {}, np.lib.format
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            stored = io.BytesIO(archive.read(member))
            header = form.read_array_header_1_0 if form.read_magic(stored) == (1, 0) else form.read_array_header_2_0
            shape, _, dtype = header(stored)
            check_unpacked(math.prod(shape) * max(dtype.itemsize, 1))
            if dtype.hasobject:
                raise InputError(
                    f"{member[:-4]} holds Python objects, and reading those could run code; save plain arrays"
                )
            stored.seek(0)
            arrays[member.removesuffix(".npy")] = form.read_array(stored, allow_pickle=False)
    return arrays


def _mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's -v7.3 form is not supported; save with -v7")
    at, size, order = 128, 0, "<" if data[126:128] == b"IM" else ">"
    while data[126:128] in (b"IM", b"MI") and at + 8 <= len(data):  # measure compressed variables before SciPy does
        kind, length = struct.unpack_from(order + "II", data, at)
        if kind == 15:
            stream, packed = zlib.decompressobj(), data[at + 8 : at + 8 + length]
            while size <= MOST_UNPACKED_BYTES and (chunk := stream.decompress(packed, 1 << 20)):
                size, packed = size + len(chunk), stream.unconsumed_tail
        at += 8 + length
    check_unpacked(size)
    for _, shape, kind in whosmat(io.BytesIO(data)):
        check_unpacked(max(shape) if kind == "sparse" else math.prod(shape))
    arrays = {key: value for key, value in loadmat(io.BytesIO(data)).items() if not key.startswith("__")}
    for value in arrays.values():
        if hasattr(value, "check_format"):
            value.check_format()
    return arrays


def _matrix(arrays: dict[str, Any], key: str) -> Any:
    if f"{key}_entries" in arrays and f"{key}_shape" in arrays:
        entries, shape = arrays[f"{key}_entries"], arrays[f"{key}_shape"].ravel()
        well_formed = entries.dtype == shape.dtype == np.int64 and shape.shape == (2,) and entries.shape[1:] == (3,)
        if not (
            well_formed
            and (entries[:, :2] >= 0).all()
            and (entries[:, :2] < shape).all()
            and 0 <= min(shape) <= max(shape) < 2**31
        ):
            raise InputError(f"{key}_entries: expected int64 rows of row, column and value, within {key}_shape")
        return Sparse.from_entries(tuple(shape.tolist()), *entries.T).scipy()
    if key not in arrays and (key == "B" or "W" in arrays or "W_range" in arrays):
        raise InputError(f"the variable {key} is missing; found {', '.join(sorted(arrays)[:20]) or 'none'}")
    return arrays.get(key)


def _alphabets(arrays: dict[str, Any], key: str, matrix: Any) -> Any:
    if key in arrays and f"{key}_range" in arrays:
        raise InputError(f"give {key} or {key}_range, not both")
    if key in arrays:
        given = arrays[key]
        if given.dtype.names or given.dtype == object:
            listed = [_alphabet(item, key) for item in given.ravel("F")]
            return listed[0] if len(listed) == 1 else listed
        if given.ndim > 1 and min(given.shape) > 1:
            raise InputError(
                f"{key} is a matrix, whose rows could be lists or ranges; use {key}_range, or a cell array"
            )
        return _alphabet(given, key)
    if f"{key}_range" not in arrays:
        if matrix is not None and 0 not in matrix.shape:
            raise InputError(f"the variable {key} is missing")
        return None
    ranges = np.atleast_2d(arrays[f"{key}_range"])
    if ranges.size and (ranges.ndim != 2 or ranges.shape[1] not in (2, 3)):
        raise InputError(f"{key}_range: expected rows of min, max and an optional step")
    listed = [_column(arrays, f"{key}_{j}", row) for j, row in enumerate(ranges if ranges.size else [], 1)]
    if len(listed) == 1 and isinstance(listed[0], dict):
        return listed[0]
    return Alphabets(alphabet(spec, f"{key}, alphabet {j}") for j, spec in enumerate(listed, 1))


def _column(arrays: dict[str, Any], key: str, row: Any) -> Any:
    if f"{key}_ranges" in arrays:
        return [dict(zip(RANGE, piece)) for piece in np.atleast_2d(arrays[f"{key}_ranges"])]
    return _alphabet(arrays[key], key) if key in arrays else dict(zip(RANGE, row))


def _alphabet(given: Any, key: str) -> Any:
    given = np.asarray(given)
    if given.dtype == object or (given.dtype.names and given.size > 1):  # a union, as cells or as structs
        parts = [_alphabet(item, key) for item in given.ravel("F")] if given.ndim else [[None]]
        return [item for part in parts for item in (part if isinstance(part, list) else [part])]
    if not given.dtype.names:
        return list(given.ravel())
    fields: dict[str, Any]
    fields = {name: np.ravel(given.ravel()[0][name]) if given.size == 1 else [] for name in given.dtype.names}
    if any(len(value) != 1 for value in fields.values()):
        raise InputError(f"{key}: min, max and step must each be one number")
    return {name: value[0] for name, value in fields.items()}


def _texts(given: Any, key: str) -> list[str]:
    items = [text for item in given.ravel("F") for text in np.ravel(item)]
    if not all(isinstance(text, str) for text in items):
        raise InputError(f"{key}: expected text")
    return [same_name(str(text)) for text in items]


def written(network: Network, suffix: str) -> bytes:
    if features := [*operations(network).features, *about(network).described()]:
        raise InputError(
            f"a {suffix} file cannot hold this network's {some(features, 9)}; use JSON, TOML, YAML or a table"
        )
    arrays: dict[str, Any] = {"format_version": version_for(network), "name": network.name}
    for key in NAMES:
        arrays[key] = np.array(getattr(network, key), object if suffix == ".mat" else str)
    for key, matrix, symbol, alphabets in (
        ("B", dynamics(network).B, "U", dynamics(network).U),
        ("D", dynamics(network).D, "W", dynamics(network).W),
    ):
        if 0 < math.prod(matrix.shape) <= 10**6:
            arrays[key] = matrix.dense()
        else:
            arrays[f"{key}_shape"] = np.array(matrix.shape)
            arrays[f"{key}_entries"] = np.column_stack([matrix.row, matrix.column, matrix.value])
        arrays[f"{symbol}_range"] = np.column_stack([alphabets.low, alphabets.high, alphabets.step])
        for j, values in enumerate(alphabets, 1):
            if isinstance(values, tuple):
                arrays[f"{symbol}_{j}"] = np.array(values, np.int64)
            elif isinstance(values, Ranges):
                arrays[f"{symbol}_{j}_ranges"] = np.array([(p[0], p[-1], p.step) for p in values.pieces], np.int64)
    packed = io.BytesIO()
    if suffix == ".mat":
        from scipy.io import savemat

        savemat(packed, arrays, do_compression=True)
    else:
        np.savez_compressed(packed, **arrays)
    return packed.getvalue()

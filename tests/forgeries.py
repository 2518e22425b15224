"""Certificates, edited with care."""

import copy
import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import holdbox

STORED = Path(__file__).parent / "fixtures"
FIXTURES = STORED / "format-1"
REMOVED = "<removed>"


def rows_of(part):
    rows = pq.read_table(part).to_pydict()
    if "coordinates" in rows:
        rows["coordinates"] = [np.frombuffer(q, np.int8).tolist() for q in rows["coordinates"]]
    return rows


class Forgery:
    """A copy of a certificate, changed by someone who takes care to mend its digests."""

    def __init__(self, source, folder):
        shutil.rmtree(folder, ignore_errors=True)
        self.folder = Path(shutil.copytree(source, folder))
        self.manifest = json.loads((folder / "certificate.json").read_text())

    @property
    def block(self):
        return self.manifest["proofs"][0]["stages"][0]["blocks"][0]

    def rewrite(self, holder, key, change):
        rows = rows_of(self.folder / holder[key])
        change(rows)
        sink = pa.BufferOutputStream()
        if "coordinates" in rows:
            rows["coordinates"] = [np.array(q, np.int8).tobytes() for q in rows["coordinates"]]
            rows["coordinates"] = pa.array(rows["coordinates"], pa.binary(len(rows["coordinates"][0])))
        pq.write_table(pa.table(rows), sink)
        holder[key] = f"{hashlib.sha256(sink.getvalue()).hexdigest()}.parquet"
        (self.folder / holder[key]).write_bytes(sink.getvalue())

    def edit(self, path, value):
        """Set or remove what stands at `path`, which may lead into a part."""

        def follow(holder, key, *rest):
            if not rest and value == REMOVED:
                del holder[key]
            elif not rest and isinstance(holder, list) and key == len(holder):
                holder.append(copy.deepcopy(value))
            elif not rest and isinstance(value, dict) and key in ("part", "slopes"):
                self.rewrite(holder, key, lambda rows: rows.update(value))
            elif not rest:
                holder[key] = copy.deepcopy(value)
            elif isinstance(holder[key], str):
                self.rewrite(holder, key, lambda rows: follow(rows, *rest))
            else:
                follow(holder[key], *rest)

        follow(self.manifest, *path)

    def fields(self, value=None, path=()):
        """Every path with its value, in the manifest and in the parts."""
        value = value if path else self.manifest
        if isinstance(value, str) and value.endswith(".parquet"):
            value = rows_of(self.folder / value)
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield (*path, key), value[key]
            yield from self.fields(value[key], (*path, key))

    def publish(self):
        text = json.dumps(self.manifest.get("network"), sort_keys=True)
        if len(str(self.manifest.get("network_sha256"))) == 64:
            self.manifest["network_sha256"] = hashlib.sha256(text.encode()).hexdigest()
        (self.folder / "certificate.json").write_text(json.dumps(self.manifest))
        return self.folder

    def verify(self):
        return holdbox.verify(self.publish())


OPPOSITES = [
    ("yes", "no"),
    ("<=", ">"),
    ("real", "integer"),
    ("capacity", "demand"),
    ("invariant", "strict"),
    ("holding", "failing", "repaired"),
    ("certify", "box", "storage", "hull", "margin"),
]


def other_values(value):
    """What a forger might put in its place."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, -value, 2 * value + 3]
    if isinstance(value, str):
        others = [other for group in OPPOSITES if value in group for other in group if other != value]
        return others or [value[::-1].replace("+", "-", 1), value.replace("-", "+", 1), value[1:]]
    if isinstance(value, list):
        return [REMOVED, value[::-1], value[1:], value[:-1], value + value[-1:]]
    return [REMOVED] if value else [0, 5]


def bump(holder, key, by=1):
    holder[key] += by


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from places(item)

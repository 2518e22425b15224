"""Certificates, edited with care."""

import hashlib
import json
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import holdbox

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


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
        rows = pq.read_table(self.folder / holder[key]).to_pydict()
        change(rows)
        sink = pa.BufferOutputStream()
        pq.write_table(pa.table(rows), sink)
        holder[key] = f"{hashlib.sha256(sink.getvalue()).hexdigest()}.parquet"
        (self.folder / holder[key]).write_bytes(sink.getvalue())

    def verify(self):
        text = json.dumps(self.manifest["network"], sort_keys=True)
        self.manifest["network_sha256"] = hashlib.sha256(text.encode()).hexdigest()
        (self.folder / "certificate.json").write_text(json.dumps(self.manifest))
        return holdbox.verify(self.folder)


def bump(holder, key, by=1):
    holder[key] += by


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from places(item)

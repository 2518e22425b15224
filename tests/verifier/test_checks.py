"""Each check of the verifier has a wrong certificate that no other check rejects."""

import json

import pyarrow.parquet as pq
import pytest
from checks import CHECKS, failed_checks

import holdbox
from forgeries import STORED, Forgery

WRONG = json.loads((STORED / "wrong-certificates.json").read_text())


@pytest.mark.parametrize("check", CHECKS)
def test_only_this_check_rejects(check, tmp_path):
    """A check that "guards" keeps what follows from failing on a malformed certificate."""
    forgery = Forgery(STORED / WRONG[check]["from"], tmp_path / "copy")
    for path, value in WRONG[check]["edits"]:
        forgery.edit(path, value)
    if WRONG[check].get("recoded"):  # the same slopes in other bytes, under the old name
        slopes = forgery.folder / forgery.block["slopes"]
        pq.write_table(pq.read_table(slopes), slopes, compression="gzip")
    with pytest.raises(holdbox.CertificateError):
        forgery.verify()
    assert failed_checks(forgery.folder) == ({check}, not WRONG[check].get("guards"))

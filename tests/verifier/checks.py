"""The verifier's checks, and which of them a certificate fails."""

import ast
import sys
from pathlib import Path

import pytest

import holdbox
from holdbox import verifier

CHECKS = {
    f"{path.stem}: {ast.unparse(node.args[1]).removeprefix('f')[1:-1]}": (path.name, node.lineno, node.end_lineno)
    for path in sorted(Path(verifier.__file__).parent.glob("*.py"))
    for node in ast.walk(ast.parse(path.read_text()))
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "need"
}


def failed_checks(folder):
    """With every check made harmless: those that fail, and whether the verifier could then read to the end."""
    failed = set()

    def need(condition, _):
        if not condition:
            caller = sys._getframe(1)  # noqa: SLF001
            file, line = Path(caller.f_code.co_filename).name, caller.f_lineno
            failed.update(name for name, (where, a, b) in CHECKS.items() if where == file and a <= line <= b)

    with pytest.MonkeyPatch.context() as patch:
        for name, module in list(sys.modules.items()):
            if name.startswith("holdbox.verifier") and hasattr(module, "need"):
                patch.setattr(module, "need", need)
        try:
            holdbox.verify(folder, workers=1)
        except holdbox.CertificateError:
            return failed, False
    return failed, True

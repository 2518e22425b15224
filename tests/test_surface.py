"""What was released stays."""

import inspect
import json
from pathlib import Path

import holdbox


def test_the_public_surface_is_deliberate():
    released = json.loads((Path(__file__).parent / "fixtures" / "surface.json").read_text())
    assert sorted(holdbox.__all__) == sorted(released)
    for name, parameters in released.items():
        if parameters is not None:
            assert list(inspect.signature(getattr(holdbox, name)).parameters)[: len(parameters)] == parameters

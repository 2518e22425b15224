"""Checks on what users pass in by name, with a hint at what was meant."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.integers import shown

NEAR_MISS = 0.75  # of difflib's likeness: two letters swapped in a word of four


def check_keys(given: Any, required: Sequence[str], optional: Sequence[str], place: str) -> None:
    """Refuse anything but a mapping with these keys, and suggest the key that was meant."""
    known = [*required, *optional]
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a mapping with the keys {', '.join(known)}; found {shown(given)}")
    for key in given:
        if key not in known:
            raise InputError(f"{place}: unknown key {shown(key)}{suggestion(key, known)}")
    for key in required:
        if key not in given:
            raise InputError(f"{place}: the key {key!r} is missing")


def suggestion(word: Any, known: Iterable[str]) -> str:
    folded = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word)[:100].lower(), folded, 1)
    if close:
        return f"; did you mean {folded[close[0]]!r}?"
    return f"; expected one of {', '.join(folded.values())}" if len(folded) <= 12 else ""


def by_node(values: Any, nodes: Sequence[str], what: str, default: Any = None) -> list[Any]:
    """One value for each node: from a mapping by name, a sequence, or a single number."""
    if isinstance(values, Mapping):
        for name in values.keys() - set(nodes):
            raise InputError(f"{what}: unknown node {shown(name)}{suggestion(name, nodes)}")
        for name in nodes if default is None else ():
            if name not in values:
                raise InputError(f"{what}: no value for node {shown(name)}")
        return [values.get(name, default) for name in nodes]
    listed = [values] * len(nodes) if np.ndim(values) == 0 else list(values)
    if len(listed) != len(nodes):
        raise InputError(f"{what}: expected {len(nodes)} values, one for each node; found {len(listed)}")
    return listed


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: expected one of {', '.join(choices)}; found {shown(value)}")


def near_miss(word: str, known: Iterable[str]) -> str | None:
    """The name that `word` seems to be a misspelling of."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:100].casefold(), folded, 1, cutoff=NEAR_MISS)
    return folded[close[0]] if close else None

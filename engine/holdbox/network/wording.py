"""Names and numbers in sentences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from holdbox.network.amounts import Amount, as_decimal

MOST_NAMED = 6


def printable(text: str) -> str:
    """Text with control characters spelt out, so that a name cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def clipped(name: str, length: int) -> str:
    """Cut from the middle, since names often differ at their ends."""
    text = printable(name)
    return text if len(text) <= length else f"{text[: (length - 1) // 2]}\u2026{text[-(length // 2) :]}"


def duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.3g}'):,g} {unit}"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(items: Iterable[str], most: int = MOST_NAMED) -> str:
    every = list(items)
    if len(every) > most:
        return f"{', '.join(every[: most - 1])} and {len(every) - most + 1:,} more"
    return ", ".join(every)


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def in_a_sentence(items: Iterable[str]) -> str:
    return listed(every) if len(every := list(items)) <= 3 else some(every, 3)


def sizes(names: Sequence[str], values: Sequence[Amount]) -> str:
    """A value for each node; the largest first when they do not all fit."""
    pairs = list(zip(names, values))
    if len(pairs) > 1 and len(set(values)) == 1:
        return f"{as_decimal(values[0])} on every node"
    if len(pairs) > MOST_NAMED:
        pairs.sort(key=lambda pair: -pair[1])
    return some(f"{as_decimal(value)} at {name}" for name, value in pairs)


def weighted_sum(weights: dict[str, int]) -> str:
    terms = [f"{'-' if y < 0 else '+'} {f'{abs(y)} ' if abs(y) != 1 else ''}{name}" for name, y in weights.items()]
    more = f" and {counted(len(terms) - MOST_NAMED, 'more term')}" if len(terms) > MOST_NAMED else ""
    return " ".join(terms[:MOST_NAMED]).removeprefix("+ ") + more

"""JSON, TOML and YAML, to and from plain data. Fractions stay exact, and a repeated key is an error."""

from __future__ import annotations

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.text import MOST_NESTING, check_values, decimal, typed_number
from holdbox.network.arguments import near_miss
from holdbox.network.integers import shown
from holdbox.network.matrices import MOST_COLUMNS

MOST_YAML_VALUES = 10_000_000
TOO_DEEP = f"nested deeper than the limit of {MOST_NESTING}"


NULLS = ("", "~", "null", "Null", "NULL")
STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "null", "seq", "map", "merge")}
NETWORK_KEYS = (
    "name",
    "nodes",
    "arcs",
    "disturbances",
    "resources",
    "locations",
    "period",
    "unit",
    "assumptions",
    *"BDUW",
    "format_version",
)


class Bare(str):
    """An unquoted YAML value. Its place decides whether it is a name or a number, so `no` and `1` can be nodes."""


class Template:
    """Stands for a top-level YAML value that is there only to be referred to."""


def is_null(value: Any, as_name: bool = False) -> bool:
    return value is None or (isinstance(value, Bare) and value in (NULLS[:1] if as_name else NULLS))


def as_number(value: Any, place: str) -> Any:
    if not isinstance(value, Bare):
        return value
    if re.fullmatch(r"[+-]?0\d+", value):
        raise InputError(f"{place}: YAML readers differ on {shown(str(value))}; drop the leading zero")
    if re.fullmatch(r"[+-]?\d{1,30}", value, re.ASCII):
        return int(value)
    if re.fullmatch(r"[+-]?0(x[0-9a-fA-F]{1,30}|o[0-7]{1,30})", value):
        return int(value, 0)
    return decimal(value) if re.fullmatch(r"[+-]?\d+\.\d+", value, re.ASCII) else typed_number(value, place)


def _check_size(text: str) -> None:
    """By counting marks, since parsing a file past these limits could take minutes."""
    commas = text.count(",")
    check_values(commas + text.count("\n"))
    if text.count("],") > MOST_COLUMNS:
        raise InputError(f"it has more than the limit of {MOST_COLUMNS:,} lists")
    for numbers in re.finditer(rf"\[[-+.,0-9\s]{{{MOST_COLUMNS},}}", text) if commas >= MOST_COLUMNS else ():
        if text.count(",", *numbers.span()) >= MOST_COLUMNS:
            line = text.count("\n", 0, numbers.start()) + 1
            raise InputError(f"line {line}: a list has more than the limit of {MOST_COLUMNS:,} numbers")


def parse(text: str, suffix: str) -> Any:
    _check_size(text)
    try:
        if suffix == ".json":
            return json.loads(text, parse_float=decimal, object_pairs_hook=_mapping)
        if suffix == ".toml":
            # tomllib takes quadratic time on a long dotted key
            if text.count(".") > 1000 and re.search(r"(?m)^[ \t\[]*+(?:[\w\"' \t-]++\.){100}", text):
                raise InputError(TOO_DEEP)
            return tomllib.loads(text, parse_float=decimal)
        return _yaml(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except ValueError as error:
        cause = "a number is past the limit of 10^18 in size" if "digits" in str(error) else f"not valid TOML: {error}"
        raise InputError(cause) from None


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        within = f" in {shown(mapping['name'])}" if isinstance(mapping.get("name"), str) else ""
        raise InputError(f"the key {shown(repeated)} is given twice{within}")
    return mapping


def _yaml(text: str) -> Any:
    """Built from the parser's events: no tag can run code, and aliases are counted at their full size."""
    import yaml

    open_items: list[tuple[Any, list[Any], int]] = [(None, [], 0)]
    anchors: dict[str, tuple[Any, int]] = {}
    aliased: dict[int, Any] = {}
    count = 0
    value: Any
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            where, anchor, size = f"line {event.start_mark.line + 1}", None, 1
            if getattr(event, "tag", None) not in (None, "!", *STANDARD_TAGS):
                raise InputError(
                    f"{where}: YAML tags other than the standard ones are not supported, found {shown(event.tag)}"
                )
            if isinstance(event, yaml.CollectionStartEvent):
                open_items.append((event, [], count))
                if len(open_items) > MOST_NESTING:
                    raise InputError(f"{where}: {TOO_DEEP}")
                continue
            if isinstance(event, yaml.CollectionEndEvent):
                start, items, before = open_items.pop()
                value = items if isinstance(start, yaml.SequenceStartEvent) else _yaml_mapping(items, start)
                anchor, size, count = start.anchor, count - before + 1, before
            elif isinstance(event, yaml.ScalarEvent):
                is_text = event.tag.endswith((":str", "!")) if event.tag else event.style
                value, anchor = event.value if is_text else Bare(event.value), event.anchor
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise InputError(f"{where}: unknown alias {shown(event.anchor)}")
                value, size = anchors[event.anchor]
                aliased[id(value)] = value
            else:
                continue
            count += size
            if count > MOST_YAML_VALUES:
                raise InputError(
                    f"{where}: more than the limit of {MOST_YAML_VALUES:,} values, with aliases written out"
                )
            if anchor:
                anchors[anchor] = value, size
            open_items[-1][1].append(value)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        cause = getattr(error, "problem", None) or getattr(error, "reason", "")
        too_deep = "nesting depth" in cause  # the scanner reads ahead, so it may meet its own limit before ours
        raise InputError(where + (TOO_DEEP if too_deep else f"not valid YAML ({cause})")) from None
    documents = [item for item in open_items[0][1] if item != ""]
    if len(documents) != 1:
        raise InputError(f"expected one YAML document, found {len(documents)}")
    if not isinstance(top := documents[0], dict):
        return top

    def is_template(value: Any) -> bool:
        parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return id(value) in aliased or any(id(part) in aliased for part in parts)

    return {
        key: Template() if is_template(value) and not near_miss(key, NETWORK_KEYS) and not _has_flows(value) else value
        for key, value in top.items()
    }


def _has_flows(value: Any) -> bool:
    return isinstance(value, list) and any(
        isinstance(item, dict) and {"name", "values"} <= item.keys() for item in value
    )


def _yaml_mapping(items: list[Any], start: Any) -> dict[str, Any]:
    where, pairs, inherited = f"line {start.start_mark.line + 1}", [], dict[str, Any]()
    for key, value in zip(items[::2], items[1::2]):
        if not isinstance(key, str):
            raise InputError(f"{where}: a key must be text, found {shown(key)}")
        merged = value if isinstance(value, list) else [value]
        if isinstance(key, Bare) and key == "<<" and all(isinstance(item, dict) for item in merged):
            for mapping in merged:
                inherited = mapping | inherited  # the first to give a key wins
        else:
            pairs.append((str(key), value))
    try:
        return inherited | _mapping(pairs)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def written(data: dict[str, Any], suffix: str) -> str:
    """One line for each arc, so that files compare well."""
    if suffix in (".yaml", ".yml"):
        import yaml

        class Dumper(yaml.SafeDumper):
            """Its own class, so that the caller's YAML settings stay as they are."""

        Dumper.add_representer(Decimal, lambda to, value: to.represent_scalar("tag:yaml.org,2002:float", f"{value:f}"))
        return str(
            yaml.dump(data, None, Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
        )
    inline = _toml if suffix == ".toml" else _json

    def block(value: Any) -> str:
        if isinstance(value, list) and value and _takes_a_line(value[0]):
            return "[\n" + ",\n".join(f"  {inline(item)}" for item in value) + "\n]"
        return inline(value)

    if suffix == ".toml":
        return "".join(f"{key} = {block(value)}\n" for key, value in data.items())
    return "{\n" + ",\n".join(f'"{key}": {block(value)}' for key, value in data.items()) + "\n}\n"


def _takes_a_line(item: Any) -> bool:
    return "name" in item if isinstance(item, dict) else isinstance(item, str) and len(item) > 40


def _json(value: Any) -> str:
    """The library would round a decimal to floating point."""
    try:
        return json.dumps(value, ensure_ascii=False)
    except TypeError:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{_json(key)}: {_json(item)}" for key, item in value.items()) + "}"
        return "[" + ", ".join(map(_json, value)) + "]" if isinstance(value, list) else f"{value:f}"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value)
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in zip(keys, value.values())) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return _json(value).replace("\x7f", "\\u007f")

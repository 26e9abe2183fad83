"""JSON and TOML documents: parsing, format and version, and conversion to typed structs.

A reader goes ``parse_json`` or ``parse_toml``, ``check_header``, ``convert``, and builds the model
inside ``located``, so that every message names the file and the place.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from typing import Any, TypeVar

import msgspec
import msgspec.inspect as schema

from evrp.io.files import decode, read_bytes
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_NESTING
from evrp.paths import FilePath

T = TypeVar("T")

_ALL_BUT_BRACKETS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]++', re.DOTALL)
_DEEP_TOML_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}"""
)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_TOO_DEEP = f"the data is nested too deeply; the limit is {MAX_NESTING} levels."
_schema_of: Callable[[Any], schema.Type] = cache(schema.type_info)


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where`, a file or a place in one, before the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        if not where or str(error).startswith(f"{where}: "):
            raise
        raise InputError(f"{where}: {error}") from None


def read_json(path: FilePath, *, encoding: str | None = None) -> Any:
    """Return the data of a JSON file."""
    return parse_json(decode(read_bytes(path), path, encoding), path)


def parse_json(text: str, name: object) -> Any:
    """Return the data of a JSON text, refusing repeated keys and deep nesting."""
    with located(name):
        steps = (1 if bracket in "[{" else -1 for bracket in _ALL_BUT_BRACKETS.sub("", text))
        if any(depth > MAX_NESTING for depth in accumulate(steps)):
            raise InputError(_TOO_DEEP)
        try:
            data = json.loads(text, object_pairs_hook=_without_repeats)
            if _SURROGATE.search(text):
                json.dumps(data, ensure_ascii=False).encode()
        except json.JSONDecodeError as error:
            raise InputError(
                f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}."
            ) from None
        except UnicodeEncodeError:
            raise InputError("a \\u escape stands for half a character; remove it.") from None
        except InputError:
            raise
        except ValueError:
            raise InputError("a number has too many digits.") from None
        return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} is given twice in one object; keep one.")
    return table


def parse_toml(text: str, name: object) -> dict[str, Any]:
    """Return the data of a TOML text."""
    import tomllib

    if _DEEP_TOML_KEY.search(text):
        raise InputError(f"{name}: {_TOO_DEEP}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid TOML: {error}.") from None


def check_header(data: object, name: object, format_name: str, version: int) -> dict[str, Any]:
    """Return a document without its ``format`` and ``version``, which must fit where given."""
    if not isinstance(data, dict):
        raise InputError(f"{name}: an {format_name} file holds one object, in curly braces.")
    body = dict(data)
    found_format, found_version = body.pop("format", None), body.pop("version", None)
    if found_format not in (None, format_name):
        raise InputError(
            f"{name}: its format is {found_format!r:.60}, but {format_name!r} is needed here."
        )
    if found_version is not None:
        if type(found_version) not in (int, float) or found_version < 1 or found_version % 1:
            raise InputError(f"{name}: version must be a whole number, such as {version}.")
        if found_version > version:
            raise InputError(
                f"{name}: this is version {found_version} of {format_name}, and this evrp reads "
                f"up to version {version}. Upgrade evrp to open it."
            )
    return body


def check_keys(table: Collection[str], known: Collection[str]) -> None:
    """Refuse the first unknown key, offering the nearest right one."""
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r:.60}. {nearest(key[:60].lower(), known)}")


def convert(data: object, kind: type[T], name: object) -> T:
    """Return `data` as a struct or dataclass. Null means absent; unknown keys are refused."""
    with located(name):
        try:
            return msgspec.convert(_tidy(data, _schema_of(kind), ""), kind)
        except msgspec.ValidationError as error:
            message, _, path = str(error).partition(" - at `$")
            with located(path.strip(".`")):
                raise InputError(_plain(message)) from None


def _plain(message: str) -> str:
    message = message.replace("Object missing required field", "missing key").replace(" | null", "")
    for python, plain in (("str", "text"), ("float", "number"), ("int", "whole number")):
        message = re.sub(rf"(?<=[` ]){python}(?=`| \|)", plain, message)
    return message[:1].lower() + message[1:].rstrip(".") + "."


def _tidy(data: object, kind: schema.Type, path: str) -> object:
    """Return `data` without null fields and with 2.0 as 2, having checked its keys."""
    if isinstance(kind, schema.Metadata):
        return _tidy(data, kind.type, path)
    if isinstance(kind, schema.IntType) and isinstance(data, float) and data.is_integer():
        return int(data)
    if isinstance(kind, schema.UnionType):
        for member in kind.types:
            data = _tidy(data, member, path)
    elif isinstance(data, list) and isinstance(kind, schema.CollectionType):
        return [_tidy(item, kind.item_type, f"{path}[{i}]") for i, item in enumerate(data)]
    elif isinstance(data, dict) and isinstance(kind, schema.DictType):
        return {key: _tidy(item, kind.value_type, f"{path}.{key}") for key, item in data.items()}
    elif isinstance(data, dict) and isinstance(kind, (schema.StructType, schema.DataclassType)):
        types = {field.encode_name: field.type for field in kind.fields}
        with located(path.lstrip(".")):
            check_keys(data, types)
        return {
            key: _tidy(item, types[key], f"{path}.{key}")
            for key, item in data.items()
            if item is not None
        }
    return data


def to_json(document: dict[str, Any]) -> str:
    """Return a document as text, with a line for each row of a matrix or record of a list."""
    return _laid_out(document, "\n") + "\n"


def _laid_out(value: object, newline: str) -> str:
    inner = newline + "  "
    if isinstance(value, dict) and (newline == "\n" or any(map(_is_table, value.values()))):
        lines = (f"{_inline(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return f"{{{inner}{(',' + inner).join(lines)}{newline}}}"
    if isinstance(value, (list, tuple)) and _is_table(value):
        lines = (_laid_out(item, inner) for item in value)
        return f"[{inner}{(',' + inner).join(lines)}{newline}]"
    return _inline(value)


def _is_table(value: object) -> bool:
    return (
        isinstance(value, (list, tuple))
        and len(value) > 0
        and isinstance(value[0], (dict, list, tuple))
    )


def _inline(value: object) -> str:
    """Return JSON on one line. Infinities and NaN, which JSON lacks, become null."""
    return msgspec.json.format(msgspec.json.encode(value, enc_hook=_builtin), indent=0).decode()


def _builtin(value: Any) -> object:
    """Return a NumPy array or scalar as lists and numbers."""
    return value.tolist()

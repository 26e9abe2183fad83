"""Validation shared by the model's values and by the options of public functions."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_AMOUNT

T = TypeVar("T")


def number(name: str, value: object, low: float = 0.0, high: float = MAX_AMOUNT) -> float:
    """Return `value` as a float, or raise unless it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise InputError(f"{name} must be a number, not {_shown(value)}.")
    if not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {_shown(value)}.")
    return float(value)


def whole(name: str, value: object, low: int = 0, high: int = 2**31 - 1) -> int:
    """Return `value` as an int, or raise unless it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {_shown(value)}.")
    if not low <= int(value) <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,}, not {_shown(int(value))}.")
    return int(value)


def text(name: str, value: object) -> str:
    """Return `value`, or raise unless it is a string that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text that is not blank, not {_shown(value)}.")
    return str(value)


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """Return `value`, or raise unless it is one of the `known` words."""
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name} cannot be {_shown(value)}. {nearest(str(value), known)}")
    return value


def instance(name: str, value: object, kind: type[T]) -> T:
    """Return `value`, or raise unless it is of this type."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {_shown(value)}.")
    return value


def items(name: str, value: object, *kinds: type) -> tuple[Any, ...]:
    """Return `value` as a tuple, or raise unless it is a sequence of these types."""
    if not _is_list(value):
        raise InputError(f"{name} must be a list of {_named(kinds)}, not {_shown(value)}.")
    found = tuple(value)
    for index, item in enumerate(found):
        if not isinstance(item, kinds):
            raise InputError(f"{name}[{index}] must be a {_named(kinds)}, not {_shown(item)}.")
    return found


def named(name: str, value: object, check: Callable[..., T], *args: Any) -> dict[str, T]:
    """Return a copy of a mapping, or raise unless it maps names to what `check` passes."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must map names to values, not be {_shown(value)}.")
    return {
        text(f"a name in {name}", key): check(f"{name}[{key!r}]", item, *args)
        for key, item in value.items()
    }


def _is_list(value: object) -> TypeGuard[Iterable[object]]:
    if isinstance(value, (list, tuple)):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping))


def _named(kinds: Iterable[type]) -> str:
    return " or ".join(kind.__name__ for kind in kinds)


def floats(name: str, value: object) -> NDArray[np.float64]:
    """Return a contiguous float copy of `value`, or raise unless it is an array of numbers."""
    try:
        given = np.asarray(value)
        if given.dtype.kind in "biufO":
            return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a rectangular array of numbers, not {_shown(value)}.")


def array(name: str, value: object, ndim: int, low: float, high: float) -> NDArray[np.float64]:
    """Return a read-only copy of `value`, or raise unless it has `ndim` axes and is in range."""
    found = floats(name, value)
    if found.ndim != ndim or found.size == 0:
        raise InputError(f"{name} must have {ndim} axes, none empty, not shape {found.shape}.")
    if not (found.min() >= low and found.max() <= high):
        index = np.argwhere(~((found >= low) & (found <= high)))[0]
        number(f"{name}{index.tolist()}", float(found[tuple(index)]), low, high)
    return read_only(found)


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Lock an array against writing and return it."""
    values.flags.writeable = False
    return values


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > 1e30:
        return "a number this large"
    shown = " ".join(repr(value).split())
    return shown if len(shown) <= 60 else shown[:57] + "..."


class Fields:
    """Checks the fields of a frozen dataclass in place, naming their owner in every message."""

    def __init__(self, target: object, owner: str) -> None:
        self._target = target
        self._owner = owner

    def apply(self, name: str, check: Any, *args: Any, optional: bool = False) -> None:
        """Replace a field by what `check` makes of it. An optional field may be None."""
        value = getattr(self._target, name)
        if value is not None or not optional:
            self.put(name, check(f"{self._owner}: {name}", value, *args))

    def bound(self, name: str, high: float = MAX_AMOUNT) -> None:
        """Check an upper bound, for which infinity means that there is none."""
        value = getattr(self._target, name)
        if not (isinstance(value, float) and value == math.inf):
            self.apply(name, number, 0.0, high)

    def put(self, name: str, value: object) -> None:
        """Set a field."""
        object.__setattr__(self._target, name, value)

    def require(self, condition: object, message: str) -> None:
        """Raise unless `condition` holds."""
        if not condition:
            raise InputError(f"{self._owner}: {message}")


class ArrayValue:
    """Equality and pickling for frozen dataclasses that hold read-only arrays."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)  # type: ignore[arg-type]
            if field.compare
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value

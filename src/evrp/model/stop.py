"""One visit of a route, with its instructions."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from evrp.model.checks import Fields, number, text, whole
from evrp.model.limits import MAX_TIME_S, MAX_WINDOWS


@dataclass(frozen=True)
class Stop:
    """A visit to a customer or a station, or to a depot to reload.

    Parameters
    ----------
    id
        The place.
    charge_to_pct, charge_add_pct
        At a charger, one of the two: the level to charge up to, or the SOC points to add.
    leave_after_s
        Stay at least until this time. Staying on at a station takes no plug.
    break_s
        The length of the driver's break, if it is taken here.
    window
        Which of the customer's windows is aimed for, counting from 1; by default the first.
    """

    id: str
    _: KW_ONLY
    charge_to_pct: float | None = None
    charge_add_pct: float | None = None
    leave_after_s: float | None = None
    break_s: float | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        text("stop id", self.id)
        if not charges(self) and self.leave_after_s is self.break_s is self.window is None:
            return
        check = Fields(self, f"stop {self.id!r}")
        check.apply("charge_to_pct", number, 0, 100 + 1e-6, optional=True)
        check.apply("charge_add_pct", number, optional=True)
        check.apply("leave_after_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("break_s", number, 0, MAX_TIME_S, optional=True)
        check.apply("window", whole, 1, MAX_WINDOWS, optional=True)
        check.require(
            self.charge_to_pct is None or self.charge_add_pct is None,
            "give charge_to_pct or charge_add_pct, not both.",
        )

    def __repr__(self) -> str:
        return short_repr(self)


def short_repr(value: Any) -> str:
    """Return the call that makes a value, less the arguments that are at their defaults."""
    first, *others = fields(value)
    given = [
        f"{each.name}={getattr(value, each.name)!r}"
        for each in others
        if each.repr and getattr(value, each.name) != each.default
    ]
    return f"{type(value).__name__}({', '.join([repr(getattr(value, first.name)), *given])})"


def charges(stop: Stop) -> bool:
    """Return whether a stop has a charging instruction."""
    return stop.charge_to_pct is not None or stop.charge_add_pct is not None

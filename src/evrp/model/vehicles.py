"""The fleet."""

import math
from dataclasses import KW_ONLY, dataclass

from evrp.model.checks import Fields, instance, number, text, whole
from evrp.model.energy import Consumption
from evrp.model.limits import MAX_TIME_S


@dataclass(frozen=True, kw_only=True)
class Underway:
    """Where a vehicle that has already left its depot takes up its route.

    Parameters
    ----------
    place, time_s, soc_pct
        The place's id, when the vehicle can leave it, and its charge then.
    departed_s
        When it left its depot. The duration limit counts from here.
    extra_load_kg
        Goods on board that are no longer to be delivered.
    plugged_in
        Whether it holds a plug at `place` until `time_s`.
    """

    place: str
    time_s: float
    soc_pct: float
    departed_s: float
    extra_load_kg: float = 0.0
    plugged_in: bool = False

    def __post_init__(self) -> None:
        check = Fields(self, "vehicle under way")
        check.apply("place", text)
        check.apply("time_s", number, 0, MAX_TIME_S)
        check.apply("soc_pct", number, -1000, 100)
        check.apply("departed_s", number, 0, self.time_s)
        check.apply("extra_load_kg", number)
        check.apply("plugged_in", instance, bool)


@dataclass(frozen=True)
class VehicleType:
    """Identical vehicles based at one depot. Each drives at most one route.

    Parameters
    ----------
    id
        A name that no other type has.
    count
        How many there are; by default, as many as the plan needs.
    depot
        The id of their depot. It may be left out if the problem has only one.
    payload_kg
        The most that one can carry.
    battery_kwh, consumption
        The battery, and what driving takes from it. Without a battery, range is no limit.
    min_soc_pct, max_soc_pct
        The band that the state of charge must stay in.
    start_soc_pct
        The charge on leaving the depot; by default, the top of the band.
    max_charge_kw
        The most power that the vehicle accepts.
    shift_start_s, shift_end_s, max_duration_s
        The earliest departure, the latest return, and the longest time between the two.
    fixed_cost, cost_per_m
        The cost of using one at all, and of each metre on top of the problem's own costs.
    underway
        Makes this a single vehicle that is already on the road, and so always has a route.
    """

    id: str = "van"
    _: KW_ONLY
    count: int | None = None
    depot: str | None = None
    payload_kg: float = math.inf
    battery_kwh: float | None = None
    consumption: Consumption | None = None
    min_soc_pct: float = 10.0
    max_soc_pct: float = 100.0
    start_soc_pct: float | None = None
    max_charge_kw: float = math.inf
    shift_start_s: float = 0.0
    shift_end_s: float = math.inf
    max_duration_s: float = math.inf
    fixed_cost: float = 0.0
    cost_per_m: float = 0.0
    underway: Underway | None = None

    def __post_init__(self) -> None:
        check = Fields(self, f"vehicle type {text('vehicle type id', self.id)!r}")
        check.apply("count", whole, optional=True)
        check.apply("depot", text, optional=True)
        check.bound("payload_kg")
        check.apply("fixed_cost", number)
        check.apply("cost_per_m", number)
        check.apply("underway", instance, Underway, optional=True)
        check.require(self.underway is None or self.count == 1, "one under way needs count=1.")
        self._check_battery(check)
        check.apply("shift_start_s", number, 0, MAX_TIME_S)
        check.bound("shift_end_s", MAX_TIME_S)
        check.bound("max_duration_s", MAX_TIME_S)
        check.require(
            self.shift_start_s <= self.shift_end_s,
            "shift_end_s is before shift_start_s. For a night shift, add 86400 to shift_end_s.",
        )

    def _check_battery(self, check: Fields) -> None:
        check.apply("battery_kwh", number, 1e-6, optional=True)
        check.apply("consumption", instance, Consumption, optional=True)
        check.require(
            self.battery_kwh is None or self.consumption is not None,
            "a battery needs a consumption, such as Consumption.from_rates(0.22).",
        )
        check.apply("min_soc_pct", number, 0, 100)
        check.apply("max_soc_pct", number, 0, 100)
        check.require(self.min_soc_pct < self.max_soc_pct, "min_soc_pct must be below max_soc_pct.")
        check.apply("start_soc_pct", number, 0, 100, optional=True)
        check.bound("max_charge_kw")
        check.require(self.max_charge_kw >= 1e-3, "max_charge_kw must be at least 0.001.")

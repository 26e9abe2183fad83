"""The fleet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from evrp.model.checks import Fields, instance, items, named, number, text, whole
from evrp.model.energy import Consumption
from evrp.model.limits import MAX_STOPS, MAX_TIME_S

LAST_CUSTOMER = "last"
"""The `end` of a route that does not return."""

MASS, VOLUME = "kg", "volume_m3"
"""The names of the two load dimensions that have fields of their own."""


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
    on_board
        The ids of the orders that it carries. They must be served before it reloads, and other
        deliveries after. By default it carries whatever its first trip serves.
    extra_loads
        Like `extra_load_kg`, for ``volume_m3`` and the names in the type's `capacities`.
    driven_s, break_taken
        How long it has driven since its last break, and whether it has had one.
    """

    place: str
    time_s: float
    soc_pct: float
    departed_s: float
    extra_load_kg: float = 0.0
    plugged_in: bool = False
    on_board: Sequence[str] | None = None
    extra_loads: Mapping[str, float] | None = field(default=None, hash=False)
    driven_s: float = 0.0
    break_taken: bool = False

    def __post_init__(self) -> None:
        check = Fields(self, "vehicle under way")
        check.apply("place", text)
        check.apply("time_s", number, 0, MAX_TIME_S)
        check.apply("soc_pct", number, -1000, 100)
        check.apply("departed_s", number, 0, self.time_s)
        check.apply("extra_load_kg", number)
        check.apply("plugged_in", instance, bool)
        check.apply("on_board", items, str, optional=True)
        check.apply("extra_loads", named, number, optional=True)
        check.apply("driven_s", number, 0, MAX_TIME_S)
        check.apply("break_taken", instance, bool)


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
    volume_m3, capacities
        The room for goods, and limits on any further amounts by name.
    max_trips, reload_s, reload_depots
        How often it may set out, how long a reload takes, and where; by default at its depot.
    end
        The id of the depot at which its route ends, or ``"last"`` for its last customer.
    break_s, break_earliest_s, break_latest_s, max_driving_s
        The length of the driver's break, when it may start, and the most driving without one.
    max_stops
        The most customers that one may serve.
    overtime_after_s, overtime_per_s
        The duration from which a route is overtime, and what each second of that costs.
    min_charge_pct
        The fewest SOC points that are worth a stop to charge.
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
    volume_m3: float = math.inf
    capacities: Mapping[str, float] | None = field(default=None, hash=False)
    max_trips: int = 1
    reload_s: float = 0.0
    reload_depots: Sequence[str] | None = None
    end: str | None = None
    break_s: float = 0.0
    break_earliest_s: float = 0.0
    break_latest_s: float = math.inf
    max_driving_s: float = math.inf
    max_stops: int | None = None
    overtime_after_s: float = math.inf
    overtime_per_s: float = 0.0
    min_charge_pct: float = 0.0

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
        self._check_work(check)
        self._check_break(check)

    def _check_work(self, check: Fields) -> None:
        check.bound("volume_m3")
        check.apply("capacities", named, number, optional=True)
        check.apply("max_trips", whole, 1, MAX_STOPS)
        check.apply("reload_s", number, 0, MAX_TIME_S)
        check.apply("reload_depots", items, str, optional=True)
        check.apply("end", text, optional=True)
        check.apply("max_stops", whole, optional=True)
        check.bound("overtime_after_s", MAX_TIME_S)
        check.apply("overtime_per_s", number)
        check.require(
            self.max_trips == 1 or self.reload_depots != (),
            f"max_trips is {self.max_trips}, but reload_depots is empty. Name a depot there.",
        )
        check.require(
            not self.overtime_per_s or self.overtime_after_s < math.inf,
            "overtime has a price but never begins. Say after how long a route is overtime.",
        )
        for name in MASS, VOLUME:
            check.require(
                name not in (self.capacities or ()),
                f"capacities cannot have {name!r}. Use payload_kg and volume_m3 for those.",
            )

    def _check_break(self, check: Fields) -> None:
        check.apply("break_s", number, 0, MAX_TIME_S)
        check.apply("break_earliest_s", number, 0, MAX_TIME_S)
        check.bound("break_latest_s", MAX_TIME_S)
        check.bound("max_driving_s", MAX_TIME_S)
        check.require(
            self.break_earliest_s <= self.break_latest_s,
            "the break's latest start is before its earliest. For a night shift, add a day to it.",
        )
        check.require(
            self.break_s or (self.break_earliest_s, self.break_latest_s) == (0, math.inf),
            "the break has a window but no length. Say how long it takes, or drop the window.",
        )
        if self.underway is None:
            check.require(
                self.shift_start_s <= self.break_latest_s,
                "the break's latest start is before the shift starts. Move it into the shift; "
                "for a night shift, add a day to it.",
            )
            check.require(
                not self.break_s or self.break_earliest_s + self.break_s <= self.shift_end_s,
                "the break cannot be over before the shift ends. Let it start earlier.",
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
        check.apply("min_charge_pct", number, 0, self.max_soc_pct - self.min_soc_pct)
        check.bound("max_charge_kw")
        check.require(self.max_charge_kw >= 1e-3, "max_charge_kw must be at least 0.001.")


def limited_loads(vehicles: Sequence[VehicleType]) -> tuple[str, ...]:
    """Return the mass, and then each further load dimension that one of the vehicles limits."""
    volume = any(vehicle.volume_m3 < math.inf for vehicle in vehicles)
    named = {name for vehicle in vehicles for name in vehicle.capacities or ()}
    return (MASS, *([VOLUME] if volume else []), *sorted(named))

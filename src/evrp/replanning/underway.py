"""How a vehicle that has left takes up its day: its clock, charge, load and break."""

import math
from dataclasses import replace
from functools import cached_property, partial

from evrp import reference
from evrp.model.day_log import EnergyReading, RouteLog, Status
from evrp.model.loads import deliveries_of, is_pure_pickup, load_dimensions, pickups_of
from evrp.model.places import Customer, Depot, Station
from evrp.model.plan import Stop
from evrp.model.problem import Problem
from evrp.model.rules import charger_at, trips_of
from evrp.model.vehicles import Underway, VehicleType
from evrp.replanning.progress import RouteProgress, orders_among
from evrp.replanning.replay import Replay


class Departed:
    """A vehicle that is out or back. What its report leaves out is taken from the plan."""

    def __init__(
        self, problem: Problem, progress: RouteProgress, replay: Replay, now_s: float
    ) -> None:
        self.progress, self.replay = progress, replay
        self._problem, self._now_s = problem, now_s
        self._report, self._vehicle = progress.report, progress.vehicle
        self._orders = partial(orders_among, problem)

    @cached_property
    def trips_left(self) -> int:
        """How many trips it may still make, with the one that it is on or has just ended."""
        reloads = len(trips_of(self._problem, self.progress.reached)) - 1
        return max(1, self._vehicle.max_trips - reloads)

    @cached_property
    def orders_served(self) -> int:
        """How many orders it has served since the morning."""
        return len(self._orders(self.progress.reached))

    @cached_property
    def on_board(self) -> list[Customer]:
        """The orders of its present trip that are still ahead of it, but for pure pickups."""
        orders = self._orders(trips_of(self._problem, self.progress.ahead)[0])
        return [order for order in orders if not is_pure_pickup(order)]

    @cached_property
    def current(self) -> Stop | None:
        """The stop in progress. It keeps its break only if that is still to come, or going on."""
        stop = self.progress.current
        return replace(stop, break_s=None) if stop and self._break_is_over else stop

    @cached_property
    def end_soc_pct(self) -> float | None:
        """The charge that it reported once it was back, or 0 if it has been out since."""
        progress = self.progress
        if progress.phase == "back" and self._report.soc_pct is not None:
            return self._report.charging_to_pct or self._report.soc_pct
        has_moved = len(progress.reached) > len(progress.log.passed)
        return 0.0 if has_moved and progress.log.end_soc_pct else progress.log.end_soc_pct

    @cached_property
    def readings(self) -> list[EnergyReading]:
        """The latest reading of its energy use after each charge."""
        found = {reading.charges: reading for reading in self.progress.log.readings}
        if self._problem.energy_spread_pct and (reading := self.replay.reading()):
            found[reading.charges] = reading
        return list(found.values())

    def underway(self, start_id: str, soc_pct: float, open_ids: set[str]) -> Underway:
        """Return the vehicle once its stop in progress is over, given its charge now."""
        soc_pct, ready_s, station = ready_to_leave(
            self._problem, self.progress, soc_pct, self._now_s
        )
        on_board = [order for order in self.on_board if order.id in open_ids]
        if self._is_reloading:
            if self._report.ready_s is None:
                ready_s = max(ready_s, self._now_s + self._vehicle.reload_s)
            ready_s = max([ready_s, *(order.release_s for order in on_board)])
        kg, *amounts = self._unlisted_loads()
        underway = Underway(
            place=station.id if station else start_id,
            time_s=ready_s,
            soc_pct=soc_pct,
            departed_s=self.progress.departure_s,
            extra_load_kg=kg,
            plugged_in=station is not None and ready_s > self._now_s,
            on_board=[order.id for order in on_board] if self.trips_left > 1 else None,
            extra_loads=dict(zip(load_dimensions(self._problem)[1:], amounts, strict=True)) or None,
            driven_s=self._driven_s(),
            break_taken=self._break_after is not None,
        )
        return self._after_break(underway)

    def log(self, *, learns: bool) -> RouteLog:
        """Return what the next replan must know of this route."""
        progress = self.progress
        status: Status = "stopped" if self._report.at else "driving"
        return RouteLog(
            status="back" if progress.phase == "back" else status,
            passed=progress.passed,
            in_progress=progress.current is not None,
            lat=self._report.lat,
            lon=self._report.lon,
            cancelled_on_board=self._cancelled_on_board,
            extra_load_kg=self._unlisted_kg,
            start_soc_pct=progress.log.start_soc_pct,
            end_soc_pct=self.end_soc_pct,
            break_after=self._break_after,
            readings=self.readings if learns else (),
        )

    @cached_property
    def _is_reloading(self) -> bool:
        current = self.progress.current
        return current is not None and isinstance(self._problem.place(current.id), Depot)

    @cached_property
    def _has_unloaded(self) -> bool:
        """Whether it has been emptied at a depot since the last replan."""
        since = self.progress.reached[len(self.progress.log.passed) :]
        return self.progress.phase == "back" or len(trips_of(self._problem, since)) > 1

    @cached_property
    def _cancelled_on_board(self) -> list[str]:
        earlier = () if self._has_unloaded else self.progress.log.cancelled_on_board
        orders = self._orders(map(Stop, (*earlier, *self.progress.cancelled)))
        return [order.id for order in orders if not is_pure_pickup(order)]

    @cached_property
    def _unlisted_kg(self) -> float:
        earlier_kg = 0.0 if self._has_unloaded else self.progress.log.extra_load_kg
        cancelled = self._orders(map(Stop, self.progress.cancelled))
        return (self._report.extra_load_kg or earlier_kg) + sum(x.demand_kg for x in cancelled)

    def _unlisted_loads(self) -> list[float]:
        """Return its cancelled deliveries and the pickups of this trip, in each dimension."""
        dimensions = load_dimensions(self._problem)
        cancelled = self._orders(map(Stop, self._cancelled_on_board))
        loads = [[self._unlisted_kg, *[0.0] * len(dimensions[1:])]]
        loads += ([0.0, *deliveries_of(order, dimensions[1:])] for order in cancelled)
        collected = self._orders(trips_of(self._problem, self.progress.reached)[-1])
        loads += (pickups_of(order, dimensions) for order in collected)
        return [sum(amounts) for amounts in zip(*loads, strict=True)]

    def _has_full_break(self, stop: Stop) -> bool:
        """Whether a stop has a break that is as long as the rules ask."""
        return 0 < self._vehicle.break_s <= (stop.break_s or 0.0)

    @cached_property
    def _earlier_break(self) -> int | None:
        """How many stops it had made at its last break before the stop in progress, by the plan."""
        log, passed = self.progress.log, self.progress.passed
        since = range(len(log.passed), len(passed))
        return max(
            (k + 1 for k in since if self._has_full_break(passed[k])), default=log.break_after
        )

    @cached_property
    def _break_is_over(self) -> bool:
        """Whether the stop in progress has a break, and the report's `ready_s` allows for it."""
        stop, report = self.progress.current, self._report
        if stop is None or not self._has_full_break(stop) or report.break_taken is False:
            return False
        if report.driven_s is not None:
            return report.driven_s == 0
        if report.break_taken and self._earlier_break is None:
            return True
        if isinstance(self._problem.place(stop.id), Station):
            return report.ready_s is not None
        return self.replay.break_precedes_work

    @cached_property
    def _break_after(self) -> int | None:
        """How many stops it had reached at its last break, by its report or else by the plan."""
        report, earlier = self._report, self._earlier_break
        if report.break_taken is False:
            return None
        had_one = report.break_taken or earlier is not None
        if self._break_is_over or (had_one and report.driven_s == 0):
            return len(self.progress.passed) + bool(report.at)
        return (earlier or 0) if had_one else None

    def _driven_s(self) -> float:
        if self._report.driven_s is not None:
            return self._report.driven_s
        if self._vehicle.max_driving_s == math.inf:
            return 0.0
        return self.replay.driven_s(self._break_after or 0)

    def _after_break(self, underway: Underway) -> Underway:
        """Return the vehicle after the break at its present stop. A late break does not count."""
        stop = self.current
        if stop is None or not stop.break_s:
            return underway
        start_s = max(self._now_s, self._report.ready_s or 0.0)
        if self._is_reloading:
            start_s = underway.time_s
        elif isinstance(self._problem.place(stop.id), Station):
            start_s = self._now_s
            has_begun = self._report.break_taken is None and self._has_full_break(stop)
            if has_begun and start_s >= self._vehicle.break_earliest_s:
                underway = replace(underway, break_taken=True)  # on arrival, so in good time
        rested = with_break(self._vehicle, underway, stop.break_s, start_s)
        return rested or replace(underway, time_s=max(underway.time_s, start_s + stop.break_s))


def with_break(
    vehicle: VehicleType, underway: Underway, length_s: float, from_s: float
) -> Underway | None:
    """Return a vehicle after a break where it stands, or None if the rules do not count that."""
    if not underway.break_taken:
        from_s = max(from_s, vehicle.break_earliest_s)
        if from_s > vehicle.break_latest_s:
            return None
    if not 0 < vehicle.break_s <= length_s:
        return None
    time_s = max(underway.time_s, from_s + length_s)
    return replace(underway, time_s=time_s, driven_s=0.0, break_taken=True)


def ready_to_leave(
    problem: Problem, progress: RouteProgress, soc_pct: float, now_s: float
) -> tuple[float, float, Station | None]:
    """Return a vehicle's SOC and the time once its charge is over, and where it charges."""
    report = progress.report
    ready_s = max(now_s, report.ready_s or 0.0)
    if report.charging_to_pct is None:
        return soc_pct, ready_s, None
    station = charger_at(problem, problem.place(str(report.at)))
    assert station is not None
    stop = Stop(station.id, charge_to_pct=report.charging_to_pct)
    charge = reference.charge(progress.vehicle, station, stop, soc_pct)
    return charge.soc_pct, max(ready_s, now_s + charge.time_s), station

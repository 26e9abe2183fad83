"""A route's day so far, replayed in mean traffic to estimate what its vehicle does not report."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from evrp import reference
from evrp.model.day_log import EnergyReading
from evrp.model.places import Depot
from evrp.model.plan import Stop
from evrp.model.problem import Problem
from evrp.replanning.positions import lines_m, position_of
from evrp.replanning.progress import RouteProgress

_LEAST_READING_PCT = 3.0  # a gauge shows whole points, so less use than this tells nothing
_MOST_UNKNOWN = 0.2  # a reading is dropped if a partly driven leg is a larger share of it


class Replay:
    """What was to be expected of a vehicle that has left, up to where it is now.

    Most replans need none of it, so `problem`, with today's speeds, is made only on demand.
    """

    def __init__(
        self, problem: Callable[[], Problem], progress: RouteProgress, now_s: float
    ) -> None:
        self._problem, self._progress, self._now_s = problem, progress, now_s

    @cached_property
    def _visits(self) -> list[reference.Visit]:
        """The visits passed, then that to the place where it is or is heading."""
        progress, report = self._progress, self._progress.report
        here = progress.current or Stop(str(report.at or report.heading_to))
        carried = [Stop(name) for name in progress.log.cancelled_on_board]
        later = [stop for stop in (*carried, *progress.ahead) if stop.id != here.id]
        stops = [*progress.passed, here, *later]
        route = replace(progress.route, stops=stops, departure_s=progress.departure_s)
        return reference.run_route(self._problem(), route).visits[: len(progress.passed) + 1]

    @cached_property
    def _share_driven(self) -> float | None:
        """How much of its present leg the vehicle has driven, if that is known."""
        report, leg = self._progress.report, self._visits[-1].leg
        if report.at or not leg.distance_m:
            return 1.0
        if report.remaining_m is not None:
            return max(0.0, 1 - report.remaining_m / leg.distance_m)
        if point := position_of(report):
            ends = [self._problem().place(self._progress.last_id), self._visits[-1].place]
            behind_m, ahead_m = lines_m(self._problem(), point, ends).tolist()
            if 0 < behind_m + ahead_m < math.inf:
                return float(behind_m / (behind_m + ahead_m))
        return None

    @property
    def break_precedes_work(self) -> bool:
        """Whether the break of the stop in progress comes before its service or reload."""
        visit = self._visits[-1]
        return visit.break_start_s is not None and visit.break_start_s < visit.served_s

    def driven_s(self, after_stops: int) -> float:
        """Return the driving since this many stops. Running late is put down to slow driving."""
        *legs_s, last_s = (visit.leg.travel_s for visit in self._visits)
        share = 1.0 if self._share_driven is None else self._share_driven
        legs_s.append(share * last_s)
        here = self._visits[-1]
        due_s = here.leave_s if self._progress.report.at else here.arrival_s - (1 - share) * last_s
        late_s = 0.0 if self._progress.phase == "back" else max(0.0, self._now_s - due_s)
        since_s = sum(legs_s[after_stops:])
        return since_s and since_s * (1 + late_s / sum(legs_s))

    def reading(self) -> EnergyReading | None:
        """Return the charge used since its level was last known, if that says anything."""
        report = self._progress.report
        if report.soc_pct is None or report.charging_to_pct is not None:
            return None
        is_at_depot = report.at and isinstance(self._visits[-1].place, Depot)
        if is_at_depot or self._progress.log.end_soc_pct is not None:
            return None  # it may have been plugged in there
        charges, level_pct, expected_pct = self.since_last_charge()
        is_vague = self._share_driven is None and (
            self._soc_points(self._visits[-1]) > _MOST_UNKNOWN * expected_pct
        )
        if is_vague or expected_pct < _LEAST_READING_PCT or level_pct <= report.soc_pct:
            return None
        used_pct = level_pct - report.soc_pct
        return EnergyReading(charges=charges, used_pct=used_pct, expected_pct=expected_pct)

    def since_last_charge(self) -> tuple[int, float, float]:
        """Return the number of charges to a level, the last level, and the use expected since."""
        vehicle, log = self._progress.vehicle, self._progress.log
        levels = log.start_soc_pct, vehicle.start_soc_pct, vehicle.max_soc_pct
        charges, level_pct, expected_pct = 0, next(x for x in levels if x is not None), 0.0
        for stop, visit in zip(self._progress.passed, self._visits, strict=False):
            expected_pct += self._soc_points(visit)
            level_pct += stop.charge_add_pct or 0.0
            soc_pct = level_pct - expected_pct
            if (stop.charge_to_pct or 0.0) > max(soc_pct, 0.0) or soc_pct > 100:
                charges, level_pct, expected_pct = charges + 1, stop.charge_to_pct or 100.0, 0.0
        share = 0.5 if self._share_driven is None else self._share_driven
        return charges, level_pct, expected_pct + share * self._soc_points(self._visits[-1])

    def _soc_points(self, visit: reference.Visit) -> float:
        battery_kwh = self._progress.vehicle.battery_kwh
        return 100 * visit.leg.energy_kwh / battery_kwh if battery_kwh else 0.0

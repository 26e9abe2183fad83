"""Roads and traffic for a changed set of locations: new addresses, and vehicles between stops."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.model.errors import InputWarning
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.model.roads import Roads, RoadSource, RoadTable
from evrp.model.traffic import Traffic

Floats = NDArray[np.float64]

_ROADS = ("distance_m", "level_m", "climb_m", "forbidden")
_TRAFFIC = ("arc_profile", "arc_factor")
_LENGTHS = ("distance_m", "level_m")
_LEAST_ROAD_M = 1e-3  # a shorter arc joins two places at one address, and has no speeds of its own


class Network:
    """A problem's matrices cut to some of its locations, `rows`.

    A new point starts as a repeat of a known location, and is then moved away from it.
    """

    def __init__(self, problem: Problem, rows: Sequence[int]) -> None:
        self._problem = problem
        self.rows = np.array(rows)
        given = {name: getattr(problem.roads, name) for name in _ROADS}
        given |= {name: getattr(problem.traffic, name) for name in _TRAFFIC}
        given["distance_m"] = problem.distance_m
        self._given = {name: values for name, values in given.items() if values is not None}
        self._cut = {name: values[np.ix_(rows, rows)] for name, values in self._given.items()}

    def set_back(self, row: int, origin: int, remaining_m: float) -> None:
        """Move a row back along the arc from `origin`, so that all ways lead through its end."""
        leg = self._real_arc(origin, self.rows[row])
        share = min(1.0, remaining_m / (self._given["distance_m"][leg] or np.inf))
        self._open_like(row, self._repeats(row), leg)
        self._add(_LENGTHS, row, remaining_m)
        if "climb_m" in self._given:
            self._add(("climb_m",), row, share * self._given["climb_m"][leg])

    def set_aside(self, row: int, access_m: float) -> None:
        """Move a row to the end of a level side road."""
        self._open_like(row, self._repeats(row), self._real_arc(self.rows[row], self.rows[row]))
        self._add(_LENGTHS, row, access_m, both_ways=True)

    def shorten(self, row: int, lengths_m: Floats) -> None:
        """Take these lengths for the ways out of a row, wherever they are shorter."""
        self.set_lengths((row, slice(None)), np.minimum(self._cut["distance_m"][row], lengths_m))

    def set_lengths(self, arcs: Any, lengths_m: Floats | float) -> None:
        """Give the arcs at this index new lengths. Their climb stays."""
        if "level_m" in self._cut:
            sloped_m = self._cut["distance_m"][arcs] - self._cut["level_m"][arcs]
            self._cut["level_m"][arcs] = np.maximum(lengths_m - sloped_m, 0.0)
        self._cut["distance_m"][arcs] = lengths_m

    def measure(self, source: RoadSource, new: dict[int, Place], *, both_ways: bool) -> None:
        """Put real roads on the ways from the `new` rows, and if asked on those to them."""
        marks = located_places(self._problem, "lat")
        known = {row: marks[at] for row, at in enumerate(self.rows.tolist()) if at in marks} | new
        ends = [(new, known), (known, new)] if both_ways else [(new, known)]
        remarks: list[str] = []
        for origins, targets in ends:
            table = source.table(list(origins.values()), list(targets.values()))
            self._take(np.ix_(list(origins), list(targets)), table)
            remarks += table.doubts
        for remark in dict.fromkeys(remarks):
            warnings.warn(f"state: {remark}", InputWarning, stacklevel=2)

    def roads(self) -> Roads:
        """Return the roads between the rows."""
        return replace(self._problem.roads, **self._named(_ROADS))

    def traffic(self) -> Traffic:
        """Return the traffic between the rows."""
        return replace(self._problem.traffic, **self._named(_TRAFFIC))

    def _take(self, arcs: Any, table: RoadTable) -> None:
        """Copy a router's table in. Its times are taken to be those of the day's fastest hour."""
        no_way = np.isnan(table.distance_m)
        self.set_lengths(arcs, np.nan_to_num(table.distance_m))
        if no_way.any() or "forbidden" in self._cut:
            empty = np.zeros(self._cut["distance_m"].shape, dtype=bool)
            self._cut.setdefault("forbidden", empty)[arcs] = no_way
        if (factors := self._cut.get("arc_factor")) is not None:
            at_peak_m = table.duration_s * self._problem.traffic.mean_mps.max()
            timed = (table.distance_m > 0) & (at_peak_m > 0)
            factors[arcs] = np.divide(table.distance_m, at_peak_m, out=factors[arcs], where=timed)

    def _named(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: self._cut[name] for name in names if name in self._cut}

    def _real_arc(self, origin: int, target: int) -> tuple[int, int]:
        """Return an arc to take speeds from: this one, or a short one if it has no length."""
        lengths = self._given["distance_m"][:, target]
        if origin == target or lengths[origin] < _LEAST_ROAD_M:
            origin = int(np.where(lengths >= _LEAST_ROAD_M, lengths, np.inf).argmin())
        return origin, target

    def _repeats(self, row: int) -> NDArray[np.intp]:
        """Return the earlier rows that are no distance from this one."""
        return np.flatnonzero(
            self._given["distance_m"][self.rows[row], self.rows[:row]] < _LEAST_ROAD_M
        )

    def _open_like(self, row: int, others: NDArray[np.intp], like: tuple[int, int]) -> None:
        """Open the arcs between a row and some others, with the speeds of the arc `like`."""
        for name, values in self._named((*_TRAFFIC, "forbidden")).items():
            value = self._given[name][like] if name in _TRAFFIC else False
            values[row, others] = values[others, row] = value

    def _add(self, names: Sequence[str], row: int, metres: float, both_ways: bool = False) -> None:
        for values in self._named(names).values():
            values[row] += metres
            values[:, row] += metres * both_ways
            values[row, row] = 0.0


def located_places(problem: Problem, axis: str) -> dict[int, Place]:
    """Return a place for each location that has one with this coordinate."""
    pairs = zip(problem.locations, problem.places, strict=True)
    return {location: place for location, place in pairs if getattr(place, axis) is not None}


def road_source(problem: Problem) -> RoadSource | None:
    """Return the map or router that the problem's matrices came from, if it is at hand."""
    return None if problem.roads.distance_m is None else problem.roads.source


def slowed(traffic: Traffic, slowdown: float) -> Traffic:
    """Return the traffic with every speed divided by `slowdown`."""
    return replace(
        traffic,
        mean_mps=traffic.mean_mps / slowdown,
        sd_mps=traffic.sd_mps / slowdown,
        min_speed_mps=max(1e-3, traffic.min_speed_mps / slowdown),
    )

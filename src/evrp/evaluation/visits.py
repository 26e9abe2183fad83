"""What is known about plans before any traffic is drawn."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.flat import STATION, Flat
from evrp.evaluation.flat_plans import Flags, FlatPlans, Floats, Indices
from evrp.evaluation.ledger import ARRIVAL_SOC, LEAVING_SOC, LIMITS, ON_TIME, PLUG


class Visits:
    """Every stop and every return to a depot, numbered as in a ledger.

    Attributes
    ----------
    plan, first, last, driven, departure_s
        For each route: its plan, its first visit and its return, whether the vehicle leaves home
        at all, and when.
    route, site, at_station
        For each visit: its route, and its place.
    """

    def __init__(self, flat: Flat, trips: FlatPlans) -> None:
        self.flat, self.trips = flat, trips
        routes = np.arange(len(trips.vehicle))
        stops = trips.first_stop[1:] - trips.first_stop[:-1]
        underway = self.of_vehicle("underway") > 0
        self.plan = np.arange(len(trips)).repeat(trips.first_route[1:] - trips.first_route[:-1])
        self.first = trips.first_stop[:-1] + routes
        self.last = self.first + stops
        self.driven = (stops > 0) | underway
        self.departure_s = np.maximum(trips.departure_s, self.of_vehicle("earliest_s") * underway)
        self.route = routes.repeat(stops + 1)
        is_stop = np.ones(len(self.route), np.bool_)
        is_stop[self.last] = False
        self.site = np.empty(len(self.route), np.intp)
        self.site[is_stop], self.site[self.last] = trips.site, self.of_vehicle("end")
        self.at_station = self.of_site("kind") == STATION

    def of_vehicle(self, name: str) -> NDArray[Any]:
        """Return a field of each route's vehicle."""
        return self.flat.vehicles[name][self.trips.vehicle]

    def of_site(self, name: str) -> NDArray[Any]:
        """Return a field of each visit's site."""
        return self.flat.sites[name][self.site]

    def sum_by_route(self, values: Floats) -> Floats:
        """Add up one value for each visit."""
        return _sum_by(self.route, values, len(self.plan))

    def sum_routes_by_plan(self, values: Floats) -> Floats:
        """Add up one value for each route."""
        return _sum_by(self.plan, values, len(self.trips))

    def sum_by_plan(self, values: Floats) -> Floats:
        """Add up one value for each visit."""
        return self.sum_routes_by_plan(self.sum_by_route(values))

    @cached_property
    def origin(self) -> Indices:
        """The site that each visit is reached from."""
        origin = np.roll(self.site, 1)
        origin[self.first] = self.of_vehicle("start")
        return origin

    @cached_property
    def closes_s(self) -> Floats:
        """By when each service must start, or each vehicle be back."""
        closes_s = self.of_site("closes_s")
        closes_s[self.last] = np.minimum(
            self.of_vehicle("latest_s"), self.departure_s + self.of_vehicle("max_duration_s")
        )
        return closes_s

    def targets(self) -> Floats:
        """Return each ``[visit, limit]``'s target, or 0 where there is nothing that can fail."""
        target = self.flat.problem.reliability.of
        has_battery = (self.of_vehicle("pct_per_kwh") > 0)[self.route]
        targets = np.zeros((len(self.route), LIMITS))
        targets[:, ON_TIME] = target("window")
        targets[self.last, ON_TIME] = target("duration")
        targets[:, ON_TIME] *= np.isfinite(self.closes_s)
        targets[:, ARRIVAL_SOC] = target("soc") * has_battery
        targets[:, LEAVING_SOC] = target("soc") * (has_battery & self.at_station)
        targets[:, PLUG] = target("plug") * (self.of_site("plugs") > 0)
        targets[self.last[~self.driven]] = 0.0
        return targets

    def distance_m(self) -> Floats:
        """Return the length of the leg to each visit."""
        return self._along_arcs(self.flat.distance_m)

    def forbidden(self) -> Flags:
        """Return whether the leg to each visit has no road."""
        forbidden = self.flat.forbidden
        return (
            np.zeros(len(self.site), np.bool_) if forbidden is None else self._along_arcs(forbidden)
        )

    def _along_arcs(self, matrix: NDArray[Any]) -> NDArray[Any]:
        location = self.flat.sites["location"]
        values: NDArray[Any] = matrix[location[self.origin], location[self.site]]
        values[self.last[~self.driven]] = 0
        return values

    def not_allowed(self) -> Flags:
        """Return whether each visit is by a type of vehicle that the customer does not accept."""
        return (self.flat.allowed[self.trips.vehicle[self.route], self.site] == 0) & (
            self.of_site("kind") == 1
        )

    def load_kg(self) -> Floats:
        """Return each route's load at its departure."""
        load_kg: Floats = self.sum_by_route(self.of_site("demand_kg")) + self.of_vehicle(
            "extra_load_kg"
        )
        return load_kg

    def overload_kg(self) -> Floats:
        """Return by how much each route's load passes the payload; negative if it fits."""
        overload_kg: Floats = self.load_kg() - self.of_vehicle("payload_kg")
        return overload_kg

    def too_early_s(self) -> Floats:
        """Return by how much each route leaves before its depot or shift opens."""
        early_s: Floats = (self.of_vehicle("earliest_s") - self.departure_s) * self.driven
        return early_s

    def prizes(self) -> Floats:
        """Return what each plan pays for the optional customers that it leaves out."""
        prize = self.flat.sites["prize"]
        optional = np.flatnonzero(np.isfinite(prize) & (prize > 0))
        if not optional.size:
            return np.zeros(len(self.trips))
        left_out = np.ones((len(self.trips), len(prize)), np.bool_)
        left_out[self.plan[self.route], self.site] = False
        prizes: Floats = (left_out[:, optional] * prize[optional]).sum(axis=1)
        return prizes


def _sum_by(group: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(group, values, count).astype(np.float64, copy=False)

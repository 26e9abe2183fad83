"""The places, routes and streets of a plan in one system of coordinates."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from evrp.model.errors import EvrpError, InputError, InputWarning
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.model.roads import Box, Street
from evrp.report.itinerary import Itinerary
from evrp.report.maps.lines import Points, corners, metres_a_degree, unwrapped
from evrp.report.maps.streets import Streets

_STREETS_AROUND = 0.9
"""Streets reach this far from the middle, in lengths of the plan, so that they fill any frame."""
_LEAST_SPAN_M = 1000.0


def on_globe(problem: Problem) -> bool:
    """Whether every place has a latitude and a longitude."""
    return all(place.lat is not None for place in problem.places)


def has_coordinates(problem: Problem) -> bool:
    """Whether all places can be put on one map."""
    return on_globe(problem) or all(place.x_m is not None for place in problem.places)


def check_on_globe(problem: Problem, file_format: str) -> None:
    """Raise unless every place is on the globe, the only place that this format knows."""
    for place in problem.places:
        if place.lat is None:
            raise InputError(
                f"{file_format} needs lat and lon, and place {place.id!r} has none. "
                "Add them, or write .csv or .html instead."
            )


class Geography:
    """Points are longitude and latitude, or else x and y in metres.

    Longitudes run on past 180 degrees, so that a plan is never torn in two. Routes follow the
    roads if the problem has a source of them, and are straight lines if not.
    """

    def __init__(self, problem: Problem, routes: Sequence[Itinerary]) -> None:
        if not has_coordinates(problem):
            raise InputError("a map needs lat and lon, or x_m and y_m, for every place.")
        self.problem, self.routes = problem, routes
        self.on_globe = on_globe(problem)
        self._centre = problem.depots[0]
        self.unit_m = metres_a_degree(self._centre.lat or 0.0) if self.on_globe else np.ones(2)
        self._source = problem.roads.source if self.on_globe else None
        try:
            self._legs = {route.number: self._find_legs(route) for route in routes}
        except EvrpError as error:
            warnings.warn(f"routes are drawn as straight lines: {error}", InputWarning, 2)
            self._source = None
            self._legs = {route.number: self._find_legs(route) for route in routes}

    @property
    def on_roads(self) -> bool:
        """Whether the routes' lines are roads."""
        return self._source is not None

    def points(self, places: Iterable[Place]) -> Points:
        """Return where these places are."""
        if not self.on_globe:
            return np.array([(place.x_m, place.y_m) for place in places], float).reshape(-1, 2)
        lon_lat = np.array([(place.lon, place.lat) for place in places], float).reshape(-1, 2)
        return unwrapped(lon_lat, self._centre.lon or 0.0)

    def line(self, route: Itinerary, tolerance_m: float = 0.0) -> Points:
        """Return a route's line through its stops, less the bends within a tolerance."""
        legs = self._legs[route.number]
        points = np.concatenate(legs)
        leg = np.repeat(np.arange(len(legs)), [len(each) for each in legs])
        kept = corners(points * self.unit_m, leg, tolerance_m)
        starts_a_later_leg = np.diff(leg[kept], prepend=0) > 0
        return points[kept[~starts_a_later_leg]]

    def streets(
        self, frame: Points, stops: Points, tolerance_m: float, most_points: int
    ) -> list[Street]:
        """Return the streets to draw in a frame. See `Streets.within`."""
        if self._streets is None:
            return []
        return self._streets.within(frame, stops, tolerance_m, most_points)

    @cached_property
    def stations_in_use(self) -> set[str]:
        """The ids of the stations at which some route charges."""
        return {each.charger.id for route in self.routes for each in route.visits if each.charger}

    @cached_property
    def extent(self) -> Points:
        """Two corners of the depots, customers and routes. Idle stations may lie far outside."""
        points = self.points([*self.problem.depots, *self.problem.customers])
        points = np.concatenate([points, *map(np.concatenate, self._legs.values())])
        return np.array([points.min(axis=0), points.max(axis=0)])

    @cached_property
    def surroundings(self) -> Points:
        """Two corners of the area that maps of the plan may show."""
        span_m = max(*np.ptp(self.extent, axis=0) * self.unit_m, _LEAST_SPAN_M)
        middle, reach = self.extent.mean(axis=0), _STREETS_AROUND * span_m / self.unit_m
        return np.array([middle - reach, middle + reach])

    @cached_property
    def _streets(self) -> Streets | None:
        if self._source is None:
            return None
        (west, south), (east, north) = self.surroundings.clip((-180, -90), (180, 90)).tolist()
        try:
            found = self._source.streets(Box(south, west, north, east))
        except EvrpError as error:
            warnings.warn(f"the map is drawn without streets: {error}", InputWarning, 2)
            return None
        return Streets(found, self._centre.lon or 0.0, self.unit_m) if found else None

    def _find_legs(self, route: Itinerary) -> list[Points]:
        places = route.places if len(route.places) > 1 else 2 * route.places
        if self._source is None:
            points = self.points(places)
            return [points[k : k + 2] for k in range(len(points) - 1)]
        legs = self._source.legs(places)
        return [unwrapped(leg[:, ::-1], self._centre.lon or 0.0) for leg in legs]

"""Distances between single places, without working out the whole matrix."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from evrp.model.places import Place, Station
from evrp.model.roads import Roads, direct_distances


class Network(NamedTuple):
    """A problem's roads, and each place's row in their matrices by the place's id."""

    roads: Roads
    rows: Mapping[str, int]

    def distance_m(self, origin: Place, target: Place) -> float:
        """Return the length of the road from one place to another."""
        if self.roads.distance_m is None:
            return float(direct_distances([origin, target])[0, 1]) * self.roads.detour
        return float(self.roads.distance_m[self.rows[origin.id], self.rows[target.id]])

    def same_spot(self, one: Place, other: Place) -> bool:
        """Tell whether two places are at distance 0, both ways."""
        if self.roads.distance_m is not None:
            return not (self.distance_m(one, other) or self.distance_m(other, one))
        if one.lat is not None and other.lat is not None:
            return (one.lat, one.lon) == (other.lat, other.lon)
        return (one.x_m, one.y_m) == (other.x_m, other.y_m)

    def fastest_station_at(
        self, place: Place, stations: Sequence[Station], battery_kwh: float
    ) -> Station | None:
        """Return the station at this place that fills such a battery soonest, if there is one."""

        def full_charge_s(station: Station) -> tuple[float, str]:
            curve = station.curve
            scale = battery_kwh / curve.battery_kwh if curve.battery_kwh else 1.0
            return curve.time_s[-1] * scale, station.id

        here = (station for station in stations if self.same_spot(place, station))
        return min(here, key=full_charge_s, default=None)

"""The XML instances of Futalef, Muñoz-Carpintero, Rozas and Orchard: speeds for every arc."""

import math
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from evrp.io.benchmarks.numerals import check_place_count, to_number, to_whole
from evrp.io.benchmarks.places import place_of
from evrp.io.benchmarks.xml_tree import attribute, child, number_attribute, only
from evrp.io.documents.parsing import located
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice, number
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.limits import MAX_DISTANCE_M, MAX_SPEED_MPS
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.traffic import DAY_S, Traffic
from evrp.model.vehicles import VehicleType

_JOULES_PER_KWH = 3.6e6
_COST_PER_SOC_POINT = 2.291
_KINDS: dict[str, type[Place]] = {
    "DepotNode": Depot,
    "CustomerNode": Customer,
    "ChargingStationNode": Station,
}
_TARGETS = {"window": "PRB_time_window", "soc": "PRB_soc_policy", "duration": "PRB_max_tour_time"}

_Breakpoints = tuple[tuple[str | None, str | None, str | None], ...]


@dataclass(frozen=True)
class _Arc:
    distance_m: float
    level_m: float
    climb_m: float
    profile: int


def parse(root: Element) -> Problem:
    """Return the problem of an instance, with the cost weights and constants of its authors."""
    van = child(root, "fleet/electric_vehicle")
    with located("<electric_vehicle>"):
        battery_kwh = number_attribute(van, "battery_capacity") / _JOULES_PER_KWH
        vehicle, reliability = _vehicle(van, battery_kwh), _reliability(van)
    nodes = only(child(root, "network/nodes"), ["node"])
    check_place_count(len(nodes))
    places = [_place(node) for node in nodes]
    roads, traffic = _network(child(root, "network/edges"), [place.id for place in places])
    return Problem(
        places=places,
        vehicles=[vehicle],
        roads=roads,
        traffic=traffic,
        costs=Costs(
            per_travel_s=0.045085,
            per_charging_s=0.01,
            per_bill=0.002,
            per_kwh=_COST_PER_SOC_POINT * 100 / battery_kwh,
        ),
        reliability=reliability,
        window_bounds="end",
        charge_by="add",
    )


def _vehicle(van: Element, battery_kwh: float) -> VehicleType:
    return VehicleType(
        payload_kg=number_attribute(van, "max_payload"),
        battery_kwh=battery_kwh,
        consumption=Consumption.from_physics(
            mass_kg=number_attribute(van, "weight"),
            frontal_area_m2=2.3316,
            drag_coefficient=0.28,
            c1_per_mps=4.575,
            c2=1.75,
        ),
        min_soc_pct=number_attribute(van, "alpha_down"),
        max_soc_pct=number_attribute(van, "alpha_up"),
        max_duration_s=number_attribute(van, "max_tour_duration"),
    )


def _reliability(van: Element) -> Reliability:
    """Return the file's targets. Plugs have none of their own, and take the lowest."""
    targets = {kind: number_attribute(van, name) for kind, name in _TARGETS.items()}
    lowest = min(targets.values())
    higher: dict[str, Any] = {kind: target for kind, target in targets.items() if target > lowest}
    return Reliability(lowest, **higher)


def _place(node: Element) -> Place:
    name = attribute(node, "id")
    with located(f"node {name!r}"):
        kind = _KINDS[choice("type", attribute(node, "type"), _KINDS)]
        return place_of(
            kind,
            name,
            demand_kg=number_attribute(node, "demand"),
            service_s=to_number("spent_time", node.get("spent_time", "0")),
            x_m=number_attribute(node, "pos_x"),
            y_m=number_attribute(node, "pos_y"),
            opens_s=max(number_attribute(node, "time_window_low"), 0.0),
            closes_s=number_attribute(node, "time_window_upp"),
            **(_charger(node) if kind is Station else {}),
        )


def _charger(node: Element) -> dict[str, Any]:
    points = child(node, "charging_function")
    unlimited = number_attribute(node, "capacity") == math.inf
    return {
        "curve": ChargingCurve(
            soc_pct=[number_attribute(point, "soc") for point in points],
            time_s=[number_attribute(point, "time") for point in points],
        ),
        "plugs": None if unlimited else to_whole("capacity", node.get("capacity")),
        "price_per_kwh": number_attribute(node, "price"),
    }


class _Profiles:
    """The distinct speed profiles. Arcs that spell the same one share it, and it is read once."""

    def __init__(self) -> None:
        self._index: dict[_Breakpoints, int] = {}
        self.mean_mps: list[list[float]] = []
        self.sd_mps: list[list[float]] = []

    def index(self, edge: Element) -> int:
        choice("velocity_unit", edge.get("velocity_unit", "m/s").strip(), ["m/s"])
        points = tuple(
            (point.get("time_of_day"), point.get("value"), point.get("deviation"))
            for point in child(edge, "velocity")
        )
        step_s = number_attribute(edge, "sample_time")
        if not math.isclose(step_s * len(points), DAY_S):
            raise InputError(f"{len(points)} speeds, one each {step_s:g} s, do not make a day.")
        if points not in self._index:
            self._add(points, step_s)
        return self._index[points]

    def _add(self, points: _Breakpoints, step_s: float) -> None:
        if self.mean_mps and len(points) != len(self.mean_mps[0]):
            raise InputError("every arc must have the same sample_time.")
        times, means, deviations = zip(*points, strict=True)
        if any(abs(to_number("time_of_day", t) - k * step_s) > 1 for k, t in enumerate(times)):
            raise InputError("time_of_day must start at 0 and rise by sample_time.")
        self._index[points] = len(self.mean_mps)
        self.mean_mps.append(_speeds("value", means))
        self.sd_mps.append(_speeds("deviation", deviations))


def _speeds(name: str, words: tuple[str | None, ...]) -> list[float]:
    speeds = [to_number(name, word) for word in words]
    for extreme in min(speeds), max(speeds):
        number(name, extreme, 0, MAX_SPEED_MPS)
    return speeds


def _arc(edge: Element, profiles: _Profiles) -> _Arc:
    level_m = climb_m = 0.0
    roads = child(edge, "arc_profile")
    if not len(roads):
        raise InputError("<arc_profile> must hold at least one <road>.")
    for road in roads:
        length_m = number("a road's length", number_attribute(road, "length"), 0, MAX_DISTANCE_M)
        slope = number(
            "inclination, in radians,", number_attribute(road, "inclination"), -1.57, 1.57
        )
        level_m += length_m * math.cos(slope)
        climb_m += length_m * math.sin(slope)
    distance_m = number("length", number_attribute(edge, "length"), 0, MAX_DISTANCE_M)
    return _Arc(distance_m, level_m, climb_m, profiles.index(edge))


def _arcs(edges: Element, ids: list[str], profiles: _Profiles) -> dict[tuple[int, int], _Arc]:
    rows = {name: row for row, name in enumerate(ids)}
    if len(rows) < len(ids):
        repeated = next(name for row, name in enumerate(ids) if rows[name] != row)
        raise InputError(f"node id {repeated!r} is used more than once; give each its own.")
    arcs: dict[tuple[int, int], _Arc] = {}
    for origin in only(edges, ["node_from"]):
        start = choice("the id of <node_from>", attribute(origin, "id"), rows)
        for edge in only(origin, ["node_to"]):
            end = choice("the id of <node_to>", attribute(edge, "id"), rows)
            with located(f"arc from {start!r} to {end!r}"):
                if (rows[start], rows[end]) in arcs:
                    raise InputError("it is given twice; keep one.")
                arcs[rows[start], rows[end]] = _arc(edge, profiles)
    if not arcs:
        raise InputError("<edges> holds no arcs.")
    return arcs


def _network(edges: Element, ids: list[str]) -> tuple[Roads, Traffic]:
    """Return roads and traffic. An arc that the file leaves out is forbidden."""
    profiles = _Profiles()
    arcs = _arcs(edges, ids, profiles)
    distance_m, level_m, climb_m, profile = np.zeros((4, len(ids), len(ids)))
    forbidden = ~np.eye(len(ids), dtype=np.bool_)
    for at, arc in arcs.items():
        distance_m[at], level_m[at], climb_m[at] = arc.distance_m, arc.level_m, arc.climb_m
        profile[at], forbidden[at] = arc.profile, False
    roads = Roads(
        distance_m=distance_m,
        level_m=None if np.array_equal(level_m, distance_m) else level_m,
        climb_m=climb_m if climb_m.any() else None,
        forbidden=forbidden if forbidden.any() else None,
    )
    traffic = Traffic(
        mean_mps=profiles.mean_mps, sd_mps=profiles.sd_mps, arc_profile=profile.astype(np.int32)
    )
    return roads, traffic

"""VRP-REP XML as Montoya, Guéret, Mendoza and Villegas use it: hours, kilometres and Wh."""

from xml.etree.ElementTree import Element

from evrp.io.benchmarks.numerals import check_place_count, to_whole
from evrp.io.benchmarks.xml_tree import attribute, child, child_number, child_text, only
from evrp.io.documents.parsing import located
from evrp.model.charging import ChargingCurve
from evrp.model.checks import choice, number
from evrp.model.clock import HOUR_S
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.problem import Problem
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_UNROUNDED_DECIMALS = 10


def parse(root: Element) -> Problem:
    """Return the problem of an instance. Its cost is driving plus charging, in hours."""
    only(root, ["info", "network", "fleet", "requests"])
    van = only(
        child(root, "fleet/vehicle_profile"),
        ["departure_node", "arrival_node", "max_travel_time", "speed_factor", "custom"],
    )
    custom = only(
        child(van, "custom"), ["consumption_rate", "battery_capacity", "charging_functions"]
    )
    battery_wh = number("<battery_capacity>", child_number(custom, "battery_capacity"), 1e-3)
    nodes = _nodes(child(root, "network"))
    curves = _curves(child(custom, "charging_functions"), battery_wh)
    service_s = _service_times(child(root, "requests"), nodes)
    speed_mps = number("<speed_factor>", child_number(van, "speed_factor"), 0.01, 1e6) / 3.6
    return Problem(
        name=(root.findtext("info/name") or "").strip(),
        places=[_place(node, curves, service_s) for node in nodes],
        vehicles=[_vehicle(van, battery_wh)],
        traffic=Traffic(mean_mps=speed_mps, min_speed_mps=min(speed_mps, 0.5)),
        costs=Costs(per_travel_s=1 / HOUR_S, per_charging_s=1 / HOUR_S),
    )


def _nodes(network: Element) -> Element:
    only(network, ["nodes", "euclidean", "decimals"])
    if network.findall("decimals") and child_number(network, "decimals") < _UNROUNDED_DECIMALS:
        raise InputError("rounding by <decimals> is not supported. Remove it for exact distances.")
    nodes = only(child(network, "nodes"), ["node"])
    check_place_count(len(nodes))
    return nodes


def _vehicle(van: Element, battery_wh: float) -> VehicleType:
    depot = child_text(van, "departure_node")
    if child_text(van, "arrival_node") != depot:
        raise InputError("routes end where they start, so <arrival_node> must be the depot.")
    return VehicleType(
        count=to_whole("number", van.get("number")) if "number" in van.attrib else None,
        depot=depot,
        battery_kwh=battery_wh / 1e3,
        consumption=Consumption(kwh_per_m=child_number(van, "custom/consumption_rate") / 1e6),
        min_soc_pct=0.0,
        max_duration_s=HOUR_S * child_number(van, "max_travel_time"),
    )


def _curves(functions: Element, battery_wh: float) -> dict[str, ChargingCurve]:
    curves: dict[str, ChargingCurve] = {}
    for function in only(functions, ["function"]):
        kind = attribute(function, "cs_type")
        with located(f"charging function {kind!r}"):
            if kind in curves:
                raise InputError("it is given twice; keep one.")
            curves[kind] = ChargingCurve(
                soc_pct=[100 * (child_number(p, "battery_level") / battery_wh) for p in function],
                time_s=[HOUR_S * child_number(p, "charging_time") for p in function],
            )
    return curves


def _service_times(requests: Element, nodes: Element) -> dict[str, float]:
    customers = {attribute(node, "id") for node in nodes if attribute(node, "type") == "1"}
    service_s: dict[str, float] = {}
    for request in only(requests, ["request"]):
        name = attribute(request, "node")
        with located(f"request for node {name!r}"):
            if name not in customers:
                raise InputError("that is not a node of type 1, a customer.")
            if name in service_s:
                raise InputError("it is given twice; keep one.")
            only(request, ["service_time"])
            service_s[name] = HOUR_S * child_number(request, "service_time")
    return service_s


def _place(node: Element, curves: dict[str, ChargingCurve], service_s: dict[str, float]) -> Place:
    name = attribute(node, "id")
    with located(f"node {name!r}"):
        kind = choice("type", attribute(node, "type"), ("0", "1", "2"))
        only(node, ["cx", "cy", "custom"] if kind == "2" else ["cx", "cy"])
        x_m, y_m = 1e3 * child_number(node, "cx"), 1e3 * child_number(node, "cy")
        if kind == "0":
            return Depot(name, x_m=x_m, y_m=y_m)
        if kind == "1":
            return Customer(name, x_m=x_m, y_m=y_m, service_s=service_s.get(name, 0.0))
        technology = child_text(only(child(node, "custom"), ["cs_type"]), "cs_type")
        return Station(name, x_m=x_m, y_m=y_m, curve=curves[choice("cs_type", technology, curves)])

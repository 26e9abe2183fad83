"""Checks that a problem's working-day rules name things that exist, and can hold together."""

from collections.abc import Mapping, Sequence

from evrp.model.checks import Fields, choice
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_CHARGER_DISTANCE_M, MAX_LOAD_DIMENSIONS
from evrp.model.network import Network
from evrp.model.places import Customer, Depot, Place, Station
from evrp.model.vehicles import LAST_CUSTOMER, VOLUME, VehicleType, limited_loads


def check_rules(places: Sequence[Place], vehicles: Sequence[VehicleType], network: Network) -> None:
    """Raise at the first rule that refers to nothing, or that contradicts another."""
    dimensions = limited_loads(vehicles)
    if len(dimensions) > MAX_LOAD_DIMENSIONS:
        raise InputError(
            f"problem: the vehicles' capacities make {len(dimensions)} load dimensions with mass "
            f"and volume, and the limit is {MAX_LOAD_DIMENSIONS}."
        )
    named = sorted({name for vehicle in vehicles for name in vehicle.capacities or ()})
    depots = [place.id for place in places if isinstance(place, Depot)]
    customers = {place.id: place for place in places if isinstance(place, Customer)}
    stations = {place.id: place for place in places if isinstance(place, Station)}
    for vehicle in vehicles:
        _check_depots(vehicle, depots)
    _check_on_board(vehicles, customers, named)
    for customer in customers.values():
        if customer.loads or customer.pickups:
            _check_load_names(customer, named)
        if customer.charger is not None:
            _check_charger(customer, stations, network)


def _check_depots(vehicle: VehicleType, depots: list[str]) -> None:
    owner = f"vehicle type {vehicle.id!r}"
    for name in vehicle.reload_depots or ():
        choice(f"{owner}: reload_depots", name, depots)
    if vehicle.end is None:
        return
    check = Fields(vehicle, owner)
    check.require(
        vehicle.end in (*depots, LAST_CUSTOMER),
        f"end must be a depot's id or {LAST_CUSTOMER!r}, not {vehicle.end!r}. "
        f"{nearest(vehicle.end, [*depots, LAST_CUSTOMER])} To end elsewhere, add a depot there.",
    )
    check.require(
        vehicle.end != LAST_CUSTOMER or LAST_CUSTOMER not in depots,
        f"end {LAST_CUSTOMER!r} means the last customer, so rename the depot of that id.",
    )


def _check_on_board(
    vehicles: Sequence[VehicleType], customers: Mapping[str, Customer], named: list[str]
) -> None:
    carriers: dict[str, str] = {}
    for vehicle in vehicles:
        if vehicle.underway is None:
            continue
        owner = f"vehicle type {vehicle.id!r}"
        for name in vehicle.underway.extra_loads or ():
            choice(f"{owner}: extra_loads", name, [VOLUME, *named])
        for name in vehicle.underway.on_board or ():
            accepted = customers[choice(f"{owner}: on_board", name, customers)].vehicles
            if carriers.setdefault(name, vehicle.id) != vehicle.id:
                raise InputError(f"{owner}: on_board has {name!r}, and so has {carriers[name]!r}.")
            if accepted is not None and vehicle.id not in accepted:
                raise InputError(f"{owner}: on_board has {name!r}, whose vehicles leave it out.")


def _check_load_names(customer: Customer, named: list[str]) -> None:
    for field, amounts in ("loads", customer.loads), ("pickups", customer.pickups):
        for name, amount in (amounts or {}).items():
            if amount and name not in named:
                hint = f" {nearest(name, named)}" if named else ""
                raise InputError(
                    f"customer {customer.id!r}: {field} has {name!r}, which is in no vehicle's "
                    f"capacities. Add it there, or leave it out.{hint}"
                )


def _check_charger(customer: Customer, stations: Mapping[str, Station], network: Network) -> None:
    owner = f"customer {customer.id!r}: charger"
    station = stations[choice(owner, customer.charger, stations)]
    apart_m = min(network.distance_m(customer, station), network.distance_m(station, customer))
    if apart_m > MAX_CHARGER_DISTANCE_M:
        raise InputError(
            f"{owner} {station.id!r} is {apart_m:,.0f} m away. A vehicle can charge while it "
            f"serves only within {MAX_CHARGER_DISTANCE_M:g} m; move it or drop the charger."
        )

"""Checks that a problem's working-day rules name things that exist, and can hold together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evrp.model.checks import Fields, choice
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_CHARGER_DISTANCE_M, MAX_LOAD_DIMENSIONS
from evrp.model.loads import VOLUME, load_dimensions
from evrp.model.places import Customer
from evrp.model.rules import distance_between
from evrp.model.vehicles import LAST_CUSTOMER, VehicleType

if TYPE_CHECKING:
    from evrp.model.problem import Problem


def check_rules(problem: Problem) -> None:
    """Raise at the first rule that refers to nothing, or that contradicts another."""
    dimensions = load_dimensions(problem)
    if len(dimensions) > MAX_LOAD_DIMENSIONS:
        raise InputError(
            f"problem: the vehicles' capacities make {len(dimensions)} load dimensions with mass "
            f"and volume, and the limit is {MAX_LOAD_DIMENSIONS}."
        )
    named = sorted({name for vehicle in problem.vehicles for name in vehicle.capacities or ()})
    for vehicle in problem.vehicles:
        _check_depots(problem, vehicle)
    _check_on_board(problem, named)
    stations = {station.id for station in problem.stations}
    for customer in problem.customers:
        if customer.loads or customer.pickups:
            _check_load_names(customer, named)
        if customer.charger is not None:
            _check_charger(problem, customer, stations)


def _check_depots(problem: Problem, vehicle: VehicleType) -> None:
    owner, depots = f"vehicle type {vehicle.id!r}", [depot.id for depot in problem.depots]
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


def _check_on_board(problem: Problem, named: list[str]) -> None:
    carriers: dict[str, str] = {}
    customers = {customer.id: customer for customer in problem.customers}
    for vehicle in problem.vehicles:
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


def _check_charger(problem: Problem, customer: Customer, stations: set[str]) -> None:
    owner = f"customer {customer.id!r}: charger"
    station = problem.place(choice(owner, customer.charger, stations))
    apart_m = min(
        distance_between(problem, customer, station), distance_between(problem, station, customer)
    )
    if apart_m > MAX_CHARGER_DISTANCE_M:
        raise InputError(
            f"{owner} {station.id!r} is {apart_m:,.0f} m away. A vehicle can charge while it "
            f"serves only within {MAX_CHARGER_DISTANCE_M:g} m; move it or drop the charger."
        )

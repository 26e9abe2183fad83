"""A plan as the three blocks of a chromosome: customers, charges and departures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from evrp.evaluation.batch import score_in_mean_traffic
from evrp.evaluation.flat import CUSTOMER, STATION, Flat
from evrp.evaluation.flat_plans import CHARGE_ADD, CHARGE_TO, NO_CHARGE, FlatPlans
from evrp.ga.fleet import fill_vehicles
from evrp.ga.rules import refuse_rules_without_genes
from evrp.model.checks import instance, items, number, whole
from evrp.model.errors import InputError
from evrp.model.limits import MAX_STOPS, MAX_TIME_S
from evrp.model.places import Station
from evrp.model.plan import Plan, Route, check_fits, vehicle_position
from evrp.model.problem import Problem
from evrp.reference import run_route

UNUSED = -1

_FRESH_AMOUNT_PCT = (20.0, 30.0)


class Charge(NamedTuple):
    """After serving customer `after`, go to `station` and charge. It is unused if `after` is -1.

    `amount_pct` is the SOC to add or the level to reach, as the problem's `charge_by` says.
    """

    after: int
    station: int
    amount_pct: float


class Chromosome(NamedTuple):
    """One individual. Customers and stations are positions in the problem's places.

    Attributes
    ----------
    routes
        Each vehicle's customers in order.
    charges
        A fixed number of charges. Several after one customer are made in this order.
    departures_s
        When each vehicle leaves, or as soon after that as it may.
    """

    routes: tuple[tuple[int, ...], ...]
    charges: tuple[Charge, ...]
    departures_s: tuple[float, ...]


class Encoding:
    """What the chromosomes of one problem are made of, and the plans that they stand for.

    There is a route for each counted vehicle, and of unlimited types for as many as it takes to
    carry the orders. Optional customers are served like the others.

    Parameters
    ----------
    problem
        It must have no rule that needs a further gene, such as a reload or a break.
    charges
        The length of the charging block; by default, two for each route. It is empty where
        there is no station or no battery.
    room_for
        A plan that must fit: it may add routes of unlimited types, and lengthen the default block.

    Attributes
    ----------
    customers, stations
        The positions in the problem's places that genes may hold.
    vehicles
        The position of each route's type in the problem's vehicles.
    earliest_s
        When each route may leave.
    charges
        The length of the charging block.
    fresh_amount_pct
        The range that a new charge's amount is drawn from.
    """

    def __init__(
        self, problem: Problem, *, charges: int | None = None, room_for: Plan | None = None
    ) -> None:
        room_for = Plan([]) if room_for is None else room_for
        check_fits(problem, room_for, sketch=True)
        refuse_rules_without_genes(problem)
        self.problem = problem
        self._flat = flat = Flat(problem)
        self._adds = problem.charge_by == "add" and not problem.full_recharge
        self.customers = tuple(np.flatnonzero(flat.sites["kind"] == CUSTOMER).tolist())
        self.stations = tuple(np.flatnonzero(flat.sites["kind"] == STATION).tolist())
        self.vehicles = _route_types(problem, room_for)
        self.earliest_s = tuple(flat.vehicles["earliest_s"][list(self.vehicles)].tolist())
        if charges is None:
            places = [problem.place(stop.id) for route in room_for.routes for stop in route.stops]
            charges = max(2 * len(self.vehicles), sum(isinstance(p, Station) for p in places))
        charges = whole("charges", charges, 0, MAX_STOPS)
        electric = [vehicle for vehicle in problem.vehicles if vehicle.battery_kwh]
        self.charges = charges if self.stations and electric else 0
        self.fresh_amount_pct = _FRESH_AMOUNT_PCT
        if electric and not self._adds:
            top = max(vehicle.max_soc_pct for vehicle in electric)
            self.fresh_amount_pct = (min(each.min_soc_pct for each in electric) + top) / 2, top

    def decode(self, chromosome: Chromosome) -> Plan:
        """Return a chromosome's plan, without the vehicles that stay at home.

        A vehicle that would arrive early in mean traffic waits at its previous stop instead, if
        the leg then costs less and is still on time.
        """
        routes = score_in_mean_traffic(as_plans(self, [checked(self, chromosome)])).plans.routes()
        return Plan([route for route in routes if route.stops])

    def encode(self, plan: Plan) -> Chromosome:
        """Return the chromosome nearest to a plan.

        It has no gene for a wait, for a station before a route's first customer, or for more
        routes and charges than its blocks hold. Customers left over go on the shortest routes.
        """
        check_fits(self.problem, plan, sketch=True)
        routes: list[list[int]] = [[] for _ in self.vehicles]
        departures_s = list(self.earliest_s)
        charges: list[Charge] = []
        unserved, free = dict.fromkeys(self.customers), dict(enumerate(self.vehicles))
        for route in _driven(self.problem, plan):
            vehicle = vehicle_position(self.problem, route)
            if (r := next((r for r in free if free[r] == vehicle), None)) is None:
                continue
            del free[r]
            departures_s[r] = route.departure_s or departures_s[r]
            for stop, amount_pct in zip(route.stops, self._amounts(route), strict=True):
                site = self.problem.position(stop.id)
                if site in unserved:
                    del unserved[site]
                    routes[r].append(site)
                elif routes[r] and isinstance(self.problem.places[site], Station):
                    charges.append(Charge(routes[r][-1], site, amount_pct))
        for customer in unserved:
            min(routes, key=len).append(customer)
        for _ in range(len(charges), self.charges):
            charges.append(Charge(UNUSED, self.stations[0], self.fresh_amount_pct[0]))
        return Chromosome(
            tuple(map(tuple, routes)), tuple(charges[: self.charges]), tuple(departures_s)
        )

    def _amounts(self, route: Route) -> list[float]:
        """Return each stop's charge as a gene, reading the other instruction in mean traffic."""
        amounts = []
        for stop, visit in zip(route.stops, run_route(self.problem, route).visits, strict=False):
            if self._adds:
                added_pct = visit.charge.soc_pct - visit.arrival_soc_pct
                amounts.append(stop.charge_add_pct or added_pct)
            else:
                amounts.append(stop.charge_to_pct or max(visit.charge.soc_pct, 0.0))
        return amounts


def as_plans(encoding: Encoding, population: Sequence[Chromosome]) -> FlatPlans:
    """Decode a whole population at once, but for its waits."""
    flat, size = encoding._flat, len(population)
    route_blocks, charge_blocks, departure_blocks = zip(*population, strict=True)
    routes = list(chain.from_iterable(route_blocks))
    customers = np.fromiter(chain.from_iterable(routes), np.intp)
    first_customer = np.append(0, np.fromiter(map(len, routes), np.intp).cumsum())
    genes = np.fromiter(chain.from_iterable(chain.from_iterable(charge_blocks)), np.float64)
    used = np.flatnonzero(genes[::3] != UNUSED)
    after, station, amount_pct = genes.reshape(-1, 3)[used].T

    index_of = np.empty((size, len(flat.sites)), np.intp)
    index_of[np.arange(size).repeat(len(encoding.customers)), customers] = np.arange(len(customers))
    follows = index_of[used // max(encoding.charges, 1), after.astype(np.intp)]
    vehicle = np.tile(encoding.vehicles, size)
    if not encoding._adds:
        route = np.searchsorted(first_customer, follows, side="right") - 1
        top = flat.vehicles["max_soc"][vehicle[route]]
        amount_pct = top if flat.problem.full_recharge else np.minimum(amount_pct, top)

    order = np.append(np.arange(len(customers)), follows).argsort(kind="stable")
    departure_s = np.fromiter(chain.from_iterable(departure_blocks), np.float64)
    instruction = CHARGE_ADD if encoding._adds else CHARGE_TO
    return FlatPlans(
        flat=flat,
        first_route=np.arange(size + 1) * len(encoding.vehicles),
        first_stop=first_customer + np.searchsorted(np.sort(follows), first_customer),
        vehicle=vehicle,
        departure_s=departure_s.clip(flat.vehicles["earliest_s"][vehicle], MAX_TIME_S),
        site=np.append(customers, station.astype(np.intp))[order],
        amount_pct=np.append(np.zeros(len(customers)), amount_pct)[order],
        instruction=np.where(order < len(customers), NO_CHARGE, instruction),
        window=np.zeros(len(order), np.intp),
        break_s=np.zeros(len(order)),
        leave_after_s=np.full(len(order), -np.inf),
    )


def checked(encoding: Encoding, chromosome: object) -> Chromosome:
    """Return a user's chromosome as plain tuples, or raise unless it fits the encoding."""
    given = instance("a chromosome", chromosome, Chromosome)
    routes = tuple(
        tuple(whole("chromosome: customer", gene) for gene in items("chromosome: route", r, object))
        for r in items("chromosome: routes", given.routes, object)
    )
    charges = items("chromosome: charges", given.charges, Charge)
    departures_s = items("chromosome: departures_s", given.departures_s, object)
    count = len(encoding.vehicles)
    if (len(routes), len(charges), len(departures_s)) != (count, encoding.charges, count):
        raise InputError(
            f"a chromosome of this problem has {count} routes, {encoding.charges} charges and "
            f"{count} departures, not {len(routes)}, {len(charges)} and {len(departures_s)}."
        )
    if tuple(sorted(chain.from_iterable(routes))) != encoding.customers:
        raise InputError("a chromosome's routes must hold each customer's position exactly once.")
    for after, station, amount_pct in charges:
        number("chromosome: amount_pct", amount_pct)
        if after not in (UNUSED, *encoding.customers) or station not in encoding.stations:
            raise InputError(
                f"a charge needs a customer's position or -1, then a station's; "
                f"not {after!r} and {station!r}."
            )
    departures_s = tuple(number("chromosome: departure", each) for each in departures_s)
    return Chromosome(routes, charges, departures_s)


def _driven(problem: Problem, plan: Plan) -> list[Route]:
    """Return the routes that have stops, giving those that name no type the first."""
    first = problem.vehicles[0].id
    return [replace(r, vehicle=r.vehicle or first) for r in plan.routes if r.stops]


def _route_types(problem: Problem, room_for: Plan) -> tuple[int, ...]:
    position = {vehicle.id: i for i, vehicle in enumerate(problem.vehicles)}
    types = [position[load.vehicle.id] for load in fill_vehicles(problem)]
    wanted = Counter(vehicle_position(problem, route) for route in _driven(problem, room_for))
    extra = (wanted - Counter(types)).elements()
    return (*types, *(each for each in extra if problem.vehicles[each].count is None))

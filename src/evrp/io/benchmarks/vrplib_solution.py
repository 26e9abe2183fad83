"""VRPLIB's ``.sol`` files: places count from 0 in the problem's order, and route i is vehicle i.

Such a file holds only the order of the stops. A depot within a route is a reload, and a station
charges to the top of the band.
"""

import math
import re
import warnings
from dataclasses import replace

from evrp.evaluation.evaluate import evaluate
from evrp.evaluation.outcome import RouteEvaluation
from evrp.io.benchmarks.numerals import content_lines, to_whole
from evrp.io.benchmarks.vrplib_fleet import vehicle_numbers
from evrp.io.documents.parsing import located
from evrp.model.checks import whole
from evrp.model.errors import InputError, InputWarning
from evrp.model.limits import MAX_STOPS
from evrp.model.places import Customer, Depot, Station
from evrp.model.plan import Plan, Route, Stop, charges, vehicle_position
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

_ROUTE = re.compile(r"Route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)


def is_solution(text: str) -> bool:
    """Tell whether a text lists routes as a ``.sol`` file does."""
    return any(_ROUTE.match(content) for _, content in content_lines(text))


def parse(text: str, problem: Problem) -> Plan:
    """Return the plan of a solution. The customers that it does not visit are unassigned."""
    numbers = vehicle_numbers(problem)
    routes = []
    for line, content in content_lines(text):
        with located(f"line {line}"):
            found = _ROUTE.fullmatch(content)
            if found and (words := found[2].split()):
                number = int(found[1])
                owners = [each for each in problem.vehicles if number in numbers[each.id]]
                if not owners and len(problem.vehicles) > 1:
                    raise InputError(f"the problem has no vehicle {number} to drive this route.")
                routes.append(_route(words, (owners or problem.vehicles)[0], problem))
            elif not found and (content[0].isdigit() or re.match(r"(?i)route\b", content)):
                raise InputError("write each route on one line, as 'Route #1: 5 3 8'.")
    served = {stop.id for route in routes for stop in route.stops}
    plan = Plan(routes, unassigned=[each.id for each in problem.customers if each.id not in served])
    is_timed = any(vehicle.max_duration_s < math.inf for vehicle in problem.vehicles)
    return _with_late_departures(problem, plan) if is_timed else plan


def _route(words: list[str], vehicle: VehicleType, problem: Problem) -> Route:
    last = len(problem.places) - 1
    name = "a place, counting from 0,"
    places = [problem.places[whole(name, to_whole(name, word), 0, last)] for word in words]
    for end in 0, -1:  # Some programs write the depot at either end too.
        if places and isinstance(places[end], Depot):
            del places[end]
    stops = [
        Stop(place.id, charge_to_pct=vehicle.max_soc_pct if isinstance(place, Station) else None)
        for place in places
    ]
    return Route(stops, vehicle=vehicle.id)


def _with_late_departures(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with the departures that make its routes shortest, which files omit."""
    earliest = evaluate(problem, plan, scenarios=0).routes
    routes = [
        replace(route, departure_s=figures.departure_s + _slack_s(problem, figures))
        for route, figures in zip(plan.routes, earliest, strict=True)
    ]
    return replace(plan, routes=routes)


def _slack_s(problem: Problem, route: RouteEvaluation) -> float:
    """Return how much waiting a later departure can save without missing a window."""
    waited_s, slack_s = 0.0, math.inf
    for stop in route.stops[:-1]:
        place = problem.place(stop.id)
        at_end = problem.window_bounds == "end" and isinstance(place, Customer)
        bound_s = stop.leave_s.mean if at_end else stop.start_s.mean
        waited_s += stop.start_s.mean - stop.arrival_s.mean
        slack_s = min(slack_s, waited_s + place.closes_s - bound_s)
    return max(0.0, min(waited_s, slack_s))


def to_text(problem: Problem, plan: Plan, cost: float) -> str:
    """Return a plan as a solution, with an empty route for each vehicle that is passed over."""
    if any(_is_more_than_a_visit(problem, stop) for route in plan.routes for stop in route.stops):
        warnings.warn(
            "a .sol file holds only the order of the stops, and not this plan's charges, breaks "
            "or chosen windows. Write .json to keep them.",
            InputWarning,
            stacklevel=3,
        )
    routes = _by_vehicle(problem, [route for route in plan.routes if route.stops])
    lines = []
    for number in range(1, max(routes, default=1) + 1):
        stops = routes[number].stops if number in routes else ()
        lines.append(f"Route #{number}:" + "".join(f" {problem.position(s.id)}" for s in stops))
    return "\n".join([*lines, f"Cost {round(cost, 6):.15g}", ""])


def _is_more_than_a_visit(problem: Problem, stop: Stop) -> bool:
    """Tell whether a stop would change the day if it were read back from its number alone."""
    if stop.break_s or stop.window not in (None, 1):
        return True
    if isinstance(place := problem.place(stop.id), Station):
        return place.curve.time_s[-1] > 0 and not problem.full_recharge
    return charges(stop)


def _by_vehicle(problem: Problem, routes: list[Route]) -> dict[int, Route]:
    if len(problem.vehicles) == 1:
        return dict(enumerate(routes, 1))
    free = {name: iter(numbers) for name, numbers in vehicle_numbers(problem).items()}
    numbered = {}
    for route in routes:
        name = problem.vehicles[vehicle_position(problem, route)].id
        if (number := next(free[name], None)) is None or number > MAX_STOPS:
            raise InputError(
                f"a .sol file has no number for another vehicle of type {name!r}. "
                "Write this plan as .json."
            )
        numbered[number] = route
    return numbered

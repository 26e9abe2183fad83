"""The waiting rule of the plain GA."""

from dataclasses import replace

from evrp.model.plan import Route, Stop
from evrp.model.problem import Problem
from evrp.reference.journey import depart, next_leg
from evrp.reference.judging import leg_cost
from evrp.reference.scenario import mean_day
from evrp.reference.stops import terms_of, visit

_LEAST_SAVING = 1e-9


def planned_waits(problem: Problem, route: Route) -> list[float | None]:
    """Return each stop's `leave_after_s`.

    Where mean traffic would arrive before a stop's own window, the vehicle waits at the previous
    stop instead, if the leg then costs less and is still on time.
    """
    journey = depart(problem, route)
    waits = [stop.leave_after_s for stop in route.stops]
    for k, stop in enumerate(route.stops):
        terms = terms_of(problem, journey, Stop(stop.id, window=stop.window))
        now = next_leg(problem, journey, stop.id, mean_day.z)
        early_s = terms.opens_s - (journey.clock_s + now.travel_s)
        if k > 0 and early_s > 0:
            waited = replace(journey, clock_s=journey.clock_s + early_s)
            later = next_leg(problem, waited, stop.id, mean_day.z)
            on_time = waited.clock_s + later.travel_s <= terms.closes_s
            if on_time and leg_cost(problem, later) < leg_cost(problem, now) - _LEAST_SAVING:
                waits[k - 1] = journey.clock_s = waited.clock_s
        visit(problem, journey, stop, mean_day, ahead=route.stops[k + 1 :])
    return waits

"""A day that goes to plan, followed through a chain of states that say only what is new."""

import math
from dataclasses import replace

import pytest
from town import CURVE, HOUR, MORNING, charge, route, town, with_places

import evrp
from evrp import Stop, reference
from evrp.replanning.as_driven import as_driven
from evrp.replanning.fleet_plan import fleet_plan
from evrp.replanning.remaining_day import RemainingDay
from evrp.simulation.day import Day

PLAN = evrp.Plan(
    [
        route(
            "a",
            Stop("b", break_s=1200),
            charge("s", 90),
            Stop("c", window=2),
            charge("t", 70),
            charge("depot", 95),
            Stop("d", break_s=1200, leave_after_s=MORNING + 4.5 * HOUR),
            "e",
        )
    ]
)


def busy_town():
    orders = {
        "a": {"pickup_kg": 300},
        "c": {"closes_s": MORNING, "other_windows": [(MORNING + 5600, math.inf)]},
        "e": {"release_s": MORNING + 3.3 * HOUR, "pickup_kg": 50},
    }
    problem = town(
        orders=orders,
        consumption=evrp.Consumption.from_rates(0.2, kwh_per_tonne_km=0.1),
        max_trips=2,
        reload_s=600,
        break_s=1200,
        break_earliest_s=MORNING + 2400,
        break_latest_s=MORNING + HOUR,
        max_driving_s=5500,
    )
    return with_places(problem, evrp.Station("yard", x_m=0, y_m=0, curve=CURVE))


@pytest.mark.parametrize("every_s", [170, 610, 1900, 5300])
def test_each_plan_expects_the_day_to_end_as_it_does(every_s):
    problem, plan, told = busy_town(), PLAN, set()
    day = Day(problem, PLAN, reference.mean_day)
    end = reference.run_route(problem, PLAN.routes[0]).visits[-1]
    assert evrp.evaluate(problem, PLAN).feasible
    for now_s in range(int(MORNING) + every_s, int(end.arrival_s), every_s):
        day.run_until(now_s)
        _, state = day.known(problem, now_s)
        [report] = state.vehicles
        if not day.vehicles[0].visit.break_s:
            report = replace(report, break_taken=None, driven_s=None)
        news = [name for name in state.done if name not in told]
        told.update(news)
        rest = RemainingDay(problem, plan, evrp.State(now_s, vehicles=[report], done=news))
        plan = fleet_plan(rest, as_driven(rest, rest.kept))
        expected = reference.run_route(rest.problem, rest.kept.routes[0]).visits[-1]
        for figure in "arrival_s", "arrival_soc_pct", "driven_s":
            assert getattr(expected, figure) == pytest.approx(getattr(end, figure), abs=0.1), now_s
        assert evrp.evaluate(rest.problem, rest.kept).feasible, now_s
    passed = [stop.id for stop in (*plan.log.routes[0].passed, *plan.routes[0].stops)]
    assert passed == [stop.id for stop in PLAN.routes[0].stops]

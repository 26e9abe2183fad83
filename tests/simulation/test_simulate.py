import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from town import HOUR, MORNING, PLAN, charge, route, town

import evrp
from evrp import reference
from evrp.evaluation.scenarios import fresh
from evrp.model.vehicles import Underway
from evrp.replanning.network import slowed
from evrp.replanning.replan import Check, replan_if_needed
from evrp.simulation import estimates
from evrp.simulation.day import Day

TIGHT = {"b": {"closes_s": MORNING + 2400}, "c": {"closes_s": MORNING + 3750}}
HEATED = evrp.Consumption.from_rates(0.1, auxiliary_kw=3.6)  # half of the use is by the second


def figures(simulation):
    return replace(simulation, runtime_s=0.0)


def test_with_plugs_to_spare_the_rates_are_those_of_the_certificate():
    problem = town(
        sd_mps=1.5, orders=TIGHT, consumption=HEATED, min_soc_pct=38, max_duration_s=7300
    )
    problem = replace(problem, costs=evrp.Costs(per_kwh=1, per_duration_s=0.01))
    days = 3000
    simulation = evrp.simulate(problem, PLAN, days=days)
    certificate = evrp.evaluate(problem, PLAN, scenarios=100_000)
    fails = {(x.kind, x.route, x.place): 1 - x.probability for x in certificate.limits}
    for simulated, certified in [
        (simulation.late_share_by_order["b"], fails["window", 0, "b"]),
        (simulation.late_share_by_order["c"], fails["window", 0, "c"]),
        (2 * simulation.low_soc_share.mean, fails["soc", 0, "depot"]),
        (simulation.faultless_share.mean, certificate.day_probability),
    ]:
        assert 0.05 < certified < 0.95
        assert abs(simulated - certified) < 4 * math.sqrt(certified * (1 - certified) / days)
    assert simulation.cost.mean == pytest.approx(certificate.cost, rel=0.005)
    assert simulation.late_share.mean == pytest.approx(simulation.late_stops.mean / 5)


def test_a_slowdown_makes_stops_late_shifts_long_and_batteries_flat():
    problem = town(orders=TIGHT, consumption=HEATED, max_duration_s=7000, start_soc_pct=72)
    usual, slow = (evrp.simulate(problem, PLAN, days=2, slowdown=each) for each in (1, 1.5))
    assert (usual.faultless_share.mean, usual.late_share.mean) == (1, 0)
    assert slow.late_share.mean == 2 / 5
    assert slow.late_s.mean == pytest.approx((3300 - 2400) + (5100 - 3750))
    assert slow.overtime_s.mean == pytest.approx(9900 - 7000)
    assert slow.low_soc_share.mean == slow.stranded_share.mean == 1 / 2


def test_vehicles_queue_for_a_plug_and_the_lower_route_goes_first():
    plan = evrp.Plan([route(charge("t", 100), "b"), route(charge("t", 95), "a")])
    orders = {"a": {"closes_s": MORNING + 2400}}
    crowded, roomy = (evrp.simulate(town(plugs=n, orders=orders), plan, days=1) for n in (1, 2))
    assert (roomy.queue_s.mean, roomy.late_stops.mean) == (0, 0)
    assert crowded.queue_s.mean == pytest.approx(15 * 36)
    assert crowded.late_s.mean == pytest.approx(1500 + 25 * 36 + 500 - 2400)


def test_staying_on_at_a_station_takes_no_plug():
    stays = evrp.Stop("t", charge_to_pct=90, leave_after_s=12 * HOUR)
    plan = evrp.Plan([route(stays, "b"), route(charge("t", 95), "a", departure_s=MORNING + 180)])
    assert evrp.simulate(town(plugs=1), plan, days=1).queue_s.mean == 0


def test_replanning_saves_a_window_that_the_slowdown_would_cost():
    problem = town(sd_mps=0.1, orders={"c": {"closes_s": MORNING + 4400}})
    fixed, replanned = (
        evrp.simulate(problem, PLAN, days=4, slowdown=1.3, replan_every_s=every_s)
        for every_s in (None, 1500)
    )
    assert (fixed.late_stops.mean, replanned.late_stops.mean) == (1, 0)
    assert replanned.cost.mean == pytest.approx(fixed.cost.mean)
    assert replanned.plan_changes.mean == 1


def test_replanning_keeps_a_van_from_being_stranded():
    problem = town(consumption=HEATED, start_soc_pct=72)
    fixed, replanned = (
        evrp.simulate(problem, PLAN, days=1, slowdown=1.5, replan_every_s=every_s)
        for every_s in (None, 1800)
    )
    assert (fixed.stranded_share.mean, replanned.low_soc_share.mean) == (1 / 2, 0)


def test_policies_meet_the_same_days():
    problem = replace(town(sd_mps=1), costs=evrp.Costs(per_travel_s=1))
    fixed = evrp.simulate(problem, PLAN, days=3)
    assert evrp.simulate(problem, PLAN, days=3, replan_every_s=HOUR).cost == fixed.cost
    assert evrp.simulate(problem, PLAN, days=3, seed=1).cost != fixed.cost


def test_threads_and_executors_change_no_result():
    problem = town(sd_mps=1, orders={"c": {"closes_s": MORNING + 4400}})
    options = {"days": 7, "replan_every_s": 1500, "slowdown": 1.3}
    alone = evrp.simulate(problem, PLAN, threads=1, **options)
    assert alone.plan_changes.mean > 0
    assert figures(evrp.simulate(problem, PLAN, threads=2, **options)) == figures(alone)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert figures(evrp.simulate(problem, PLAN, executor=pool, **options)) == figures(alone)


def played_until(now_s, problem, slowdown=1.0, z=reference.mean_day, plan=PLAN):
    day = Day(replace(problem, traffic=slowed(problem.traffic, slowdown)), plan, z)
    day.run_until(now_s)
    return day


def test_the_replanner_knows_where_the_vans_are_and_nothing_later():
    problem, now_s = town(sd_mps=1), MORNING + 1800
    b_to_c = 2 * 8 + 3
    days = (
        played_until(now_s, problem, z=reference.Scenario(lambda arc, _, z=z: z * (arc == b_to_c)))
        for z in (0, -3)
    )
    (plan, state), other = (day.known(problem, now_s) for day in days)
    assert (plan, state) == other
    assert state.done == ("a",)
    [seen] = state.vehicles
    assert (seen.heading_to, seen.remaining_m, seen.soc_pct) == ("b", 5000, 85)


def test_the_slowdown_is_estimated_from_finished_legs_only():
    problem = town(sd_mps=0.5)
    early, one_leg, all_legs = (
        played_until(MORNING + s, problem, 1.2).known(problem, MORNING + s)[1].slowdown
        for s in (1100, 1300, 9000)
    )
    assert early == 1
    assert 1.1 < one_leg < all_legs < 1.2
    assert all_legs == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize(("first_leg_m", "to_d_s"), [(math.inf, 500 + 2236.068), (20e3, 2000)])
def test_a_van_that_is_sent_elsewhere_goes_by_its_old_stop_or_the_way_found(first_leg_m, to_d_s):
    problem, now_s = town(), MORNING + 1800
    day = played_until(now_s, problem, plan=evrp.Plan([route("a", "b", "d")]))
    [vehicle] = day.vehicles
    vehicle.follow(route("d", "b"), now_s, in_progress=False, first_leg_m=first_leg_m)
    day.run_until(math.inf)
    visits = vehicle.journey.visits
    assert [each.place.id for each in visits] == ["a", "d", "b", "depot"]
    assert visits[1].arrival_s == pytest.approx(now_s + to_d_s)
    assert visits[1].arrival_soc_pct == pytest.approx(85 - to_d_s / 100)


@pytest.mark.parametrize(("energy_spread_pct", "low_soc"), [(0, 1), (15, 0)])
def test_replanning_learns_of_a_thirsty_day_in_time(energy_spread_pct, low_soc):
    problem = replace(town(start_soc_pct=80), energy_spread_pct=energy_spread_pct)
    day = Day(problem, PLAN, reference.mean_day._replace(energy_factor=lambda key: 1.25))
    now_s = MORNING + 2400
    day.run_until(now_s)
    day.adopt(replan_if_needed(problem, *day.known(problem, now_s), seed=0), now_s)
    day.run_until(math.inf)
    assert day.outcome().low_soc == low_soc


def test_a_van_does_not_know_how_long_its_service_will_take():
    problem, now_s = replace(town(), service_spread_pct=100), MORNING + 1060
    sample = fresh(problem, 400, 0)
    days = (played_until(now_s, problem, z=sample.scenario(k)) for k in range(400))
    serving = [day for day in days if day.vehicles[0].visit.place.id == "a"]
    [expected_s] = {day.known(problem, now_s)[1].vehicles[0].ready_s for day in serving}
    assert np.mean([day.vehicles[0].visit.leave_s for day in serving]) == pytest.approx(
        expected_s, abs=40
    )


def test_only_recorded_days_that_the_search_has_not_seen_are_played():
    speeds = np.random.default_rng(0).uniform(8, 12, (12, 1))
    problem = replace(town(), traffic=evrp.Traffic.from_days(speeds))
    with pytest.warns(evrp.InputWarning, match="only 8 of the recorded days"):
        assert evrp.simulate(problem, PLAN).days == 8


def test_intervals_cover_the_truth_when_a_bad_day_makes_many_stops_late():
    rng = np.random.default_rng(0)
    covered = {"share": 0, "amount": 0}
    for _ in range(300):
        late = rng.binomial(50, rng.beta(1, 9, 200)).tolist()
        share, amount = estimates.share(late, [50] * 200), estimates.amount(late)
        covered["share"] += share.low <= 0.1 <= share.high
        covered["amount"] += amount.low <= 5 <= amount.high
    assert all(0.91 <= count / 300 <= 0.99 for count in covered.values())


def test_what_never_happened_is_not_called_impossible():
    assert estimates.share([0] * 200, [3] * 200).high == pytest.approx(1 - 0.025 ** (1 / 200))


@pytest.mark.parametrize(
    "option",
    [{"days": 0}, {"slowdown": 0}, {"replan_every_s": math.nan}, {"seed": -1}, {"executor": 2}],
)
def test_bad_options_are_refused_by_name(option):
    with pytest.raises(evrp.InputError, match=next(iter(option))):
        evrp.simulate(town(), PLAN, **option)


ERRANDS = evrp.Plan(
    [
        route(
            evrp.Stop("a", leave_after_s=MORNING + 1700),
            evrp.Stop("t", charge_add_pct=10, leave_after_s=MORNING + 2900),
            charge("s", 100),
            "c",
            charge("s", 100),
            "b",
        ),
        route("d", "e", departure_s=MORNING + HOUR),
    ]
)


@pytest.mark.parametrize("now_s", MORNING + np.arange(100, 11_000, 330))
def test_the_rest_of_the_day_as_planned_is_the_rest_of_the_day_as_played(now_s):
    loaded = evrp.Consumption.from_rates(0.2, kwh_per_tonne_km=0.1)
    problem = town(consumption=loaded, orders={"c": {"opens_s": MORNING + 5500}})
    whole, day = (played_until(time_s, problem, plan=ERRANDS) for time_s in (math.inf, now_s))
    result = evrp.replan(problem, *day.known(problem, now_s), iterations=0, min_gain=1)
    assert result.changes == ()
    for van, expected in zip(whole.vehicles, result.evaluation.routes, strict=True):
        if van.journey.clock_s > now_s:
            back = expected.stops[-1]
            assert back.arrival_s.mean == pytest.approx(van.journey.clock_s)
            assert back.arrival_soc_pct.mean == pytest.approx(van.journey.soc_pct)
    day.adopt(Check(result.plan.log, result.plan, (math.inf, math.inf)), now_s)
    day.run_until(math.inf)
    for van, undisturbed in zip(day.vehicles, whole.vehicles, strict=True):
        assert times(van) == pytest.approx(times(undisturbed))


def times(van):
    return [time_s for each in van.journey.visits for time_s in (each.start_s, each.leave_s)]


@pytest.mark.parametrize(
    ("problem", "plan", "fault"),
    [
        (town(payload_kg=250), PLAN, "more than its vehicle's payload"),
        (town(orders={"a": {"release_s": 9 * HOUR}}), PLAN, "before all the orders"),
        (town(count=1), PLAN, "but the fleet has 1"),
        (town(), evrp.Plan(PLAN.routes[:1]), "'d' is not served"),
        (town(), evrp.Plan([*PLAN.routes, route("a")]), "'a' is served 2 times"),
    ],
)
def test_no_day_of_a_faulty_plan_is_faultless(problem, plan, fault, tmp_path):
    simulation = evrp.simulate(problem, plan, days=2)
    assert fault in simulation.faults[0]
    assert simulation.faultless_share.mean == 0
    evrp.write(simulation, tmp_path / "days.json")
    assert json.loads((tmp_path / "days.json").read_text())["faults"] == list(simulation.faults)


@pytest.mark.parametrize(("payload_kg", "faultless"), [(300, 1), (250, 0)])
def test_replanning_can_serve_an_order_left_out_but_not_undo_an_overload(payload_kg, faultless):
    problem, plan = town(payload_kg=payload_kg), evrp.Plan(PLAN.routes[:1], unassigned=["d", "e"])
    simulation = evrp.simulate(problem, plan, days=1, replan_every_s=1800)
    assert simulation.faults
    assert (simulation.plan_changes.mean > 0, simulation.faultless_share.mean) == (True, faultless)


def test_a_van_that_starts_flat_at_a_charger_is_not_stranded():
    flat = Underway(place="s", time_s=MORNING, soc_pct=-3, departed_s=MORNING)
    problem, plan = town(count=1, underway=flat), evrp.Plan([route(charge("s", 90))])
    assert evrp.evaluate(problem, plan).flat_probability == 0
    assert evrp.simulate(problem, plan, days=2).stranded_share.mean == 0

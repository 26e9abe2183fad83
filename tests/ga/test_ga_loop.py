import pickle
from dataclasses import replace

import numpy as np
import pytest

import evrp
from evrp import ga
from evrp.ga import Settings
from evrp.ga.loop import run
from evrp.model.vehicles import Underway

CITY = evrp.generate(6, reliability=0.8)
(VAN,) = CITY.vehicles
TWO_VANS = replace(CITY, vehicles=[replace(VAN, count=2)])


def served(plan):
    return sorted(stop.id for route in plan.routes for stop in route.stops if stop.id[0] == "c")


def costs(result):
    return [each.cost for each in result.history]


@pytest.mark.parametrize("selection", ["feasible", "best-feasible", "best", "all", "none"])
def test_every_selection_finds_a_plan_that_fits_its_sample(selection):
    result = run(TWO_VANS, Settings(selection=selection))
    assert result.history[-1].feasible
    assert result.sample_evaluation.feasible
    assert result.sample_evaluation.cost == pytest.approx(result.history[-1].cost)
    assert result.sample_evaluation.scenarios == (0 if selection == "none" else 30)
    assert result.evaluation.scenarios == 10_000
    assert (result.stop_reason, result.iterations) == ("iterations", 6 * 9 + 8 * 2 + 30)
    assert [each.iteration for each in result.history] == list(range(101))


def test_the_history_tells_how_many_were_run_on_scenarios():
    def shares(selection):
        result = run(TWO_VANS, Settings(selection=selection, population=60), iterations=10)
        return [each.scenario_share for each in result.history]

    assert set(shares("none")) == {0}
    assert max(shares("best")) == 6 / 60
    assert shares("all")[0] == 1 > min(shares("all")) > 0.7


def test_without_variation_no_one_is_scored_twice():
    settings = Settings(selection="all", mutation_rate=0, crossover_rate=0)
    result = run(TWO_VANS, settings, iterations=3)
    assert [each.scenario_share for each in result.history] == [1, 0, 0, 0]


def test_elitism_keeps_the_best_among_the_parents():
    parents = []

    def ruin(chromosome, encoding, rng):
        parents.append(chromosome)
        return chromosome._replace(departures_s=(80_000.0, 80_000.0))

    def sound_parents_at_the_end(elites):
        settings = Settings(mutate=ruin, mutation_rate=1, crossover_rate=0, elites=elites)
        run(TWO_VANS, replace(settings, selection="all", population=20), iterations=10)
        return sum(each.departures_s[0] != 80_000 for each in parents[-60:])

    assert sound_parents_at_the_end(1) > sound_parents_at_the_end(0) == 0


def test_a_seed_repeats_its_run_on_any_number_of_threads():
    settings = Settings(selection="all", generations=2)
    one, two = (run(TWO_VANS, settings, seed=3, threads=n, scenarios=2000) for n in (1, 2))
    assert (one.plan, costs(one)) == (two.plan, costs(two))
    assert run(TWO_VANS, settings, seed=4).plan != run(TWO_VANS, settings, seed=3).plan


def test_both_back_ends_evolve_alike():
    core, reference = (
        run(TWO_VANS, Settings(population=12, backend=name), iterations=6, scenarios=5)
        for name in ("core", "reference")
    )
    assert costs(core) == pytest.approx(costs(reference))


def test_the_worst_case_on_the_own_sample_is_its_maximum():
    problem = replace(TWO_VANS, costs=replace(CITY.costs, over_scenarios="worst"))
    result = run(problem, Settings(), iterations=5)
    own = result.sample_evaluation
    assert own.cost == pytest.approx(result.history[-1].cost)
    assert own.cost > sum(own.cost_terms.values())


@pytest.mark.parametrize(
    "problem",
    [
        evrp.generate(1),
        replace(evrp.generate(4, stations=0), vehicles=[replace(VAN, count=4)]),
        replace(CITY, vehicles=[replace(VAN, battery_kwh=None)]),
        replace(TWO_VANS, charge_by="add"),
        replace(TWO_VANS, full_recharge=True),
        replace(TWO_VANS, traffic=evrp.Traffic(mean_mps=10)),
        replace(TWO_VANS, traffic=evrp.Traffic.from_days(np.linspace(9, 11, 200)[:, None])),
        replace(CITY, places=CITY.depots),
    ],
    ids=["one", "no stations", "no battery", "add", "full", "certain", "recorded", "no customers"],
)
def test_it_plans_other_kinds_of_problem(problem):
    result = run(problem, Settings())
    assert served(result.plan) == sorted(each.id for each in problem.customers)
    assert result.sample_evaluation.feasible


def test_each_route_keeps_to_what_its_type_may_do():
    depot, first, *others = CITY.places
    problem = replace(
        CITY,
        places=[depot, replace(first, vehicles=["truck"]), *others],
        vehicles=[VAN, replace(VAN, id="truck", count=1, battery_kwh=None, cost_per_m=1.0)],
    )
    result = run(problem, Settings())
    assert result.sample_evaluation.feasible
    assert {route.vehicle for route in result.plan.routes} == {"van", "truck"}


def test_a_warm_start_is_never_lost():
    routes = [
        evrp.Route([evrp.Stop(each.id)], departure_s=max(6 * 3600, each.opens_s - 7200))
        for each in CITY.customers
    ]
    assert run(
        CITY, Settings(population=2), iterations=0, warm_start=evrp.Plan(routes)
    ).evaluation.feasible


def test_the_callback_sees_each_new_best_and_can_stop_the_run():
    seen = []

    def stop_when_feasible(progress, plan):
        seen.append((progress, plan))
        return progress.feasible

    result = run(TWO_VANS, Settings(), callback=stop_when_feasible)
    assert result.stop_reason == "callback"
    assert seen[-1] == (result.history[-1], result.plan)
    assert [progress.feasible for progress, _ in seen] == [False] * (len(seen) - 1) + [True]


@pytest.mark.parametrize("calls", [1, 500])
def test_an_interrupt_returns_the_best_so_far(calls):
    countdown = iter(range(calls - 1))

    def interrupt(chromosome, encoding, rng):
        if next(countdown, None) is None:
            raise KeyboardInterrupt
        return ga.mutate(chromosome, encoding, rng)

    result = run(TWO_VANS, Settings(mutate=interrupt))
    assert result.stop_reason == "interrupted"
    assert served(result.plan) == [f"c{i}" for i in range(1, 7)]
    if result.history:
        assert result.plan == run(TWO_VANS, Settings(), iterations=result.iterations).plan


def test_a_time_limit_ends_the_run():
    assert run(TWO_VANS, Settings(), iterations=10**9, time_limit=0.05).stop_reason == "time"


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ({"mutate": lambda *_: None}, "mutate returned a bad child"),
        ({"mutate": lambda one, *_: one._replace(routes=((), ()))}, "exactly once"),
        ({"crossover": lambda one, *_: one}, "two chromosomes"),
        ({"crossover": lambda one, *_: (one, 1)}, "crossover returned a bad child"),
    ],
)
def test_a_faulty_operator_is_named(operators, message):
    with pytest.raises(evrp.InputError, match=message):
        run(TWO_VANS, Settings(**operators))


def test_what_it_cannot_do_is_refused():
    underway = Underway(place="c1", time_s=1.0, soc_pct=50, departed_s=0.0)
    for problem, settings, message in (
        (replace(CITY, vehicles=[replace(VAN, count=1, underway=underway)]), {}, "under way"),
        (replace(CITY, vehicles=[replace(VAN, count=0)]), {}, "needs a vehicle"),
        (CITY, {"population": 10**8}, "too large"),
        (CITY, {"population": 5, "elites": 5}, "fewer than the population"),
    ):
        with pytest.raises(evrp.InputError, match=message):
            run(problem, Settings(**settings))


def test_it_warns_that_optional_customers_are_served():
    problem = replace(CITY, places=[*CITY.depots, replace(CITY.customers[0], prize=1.0)])
    with pytest.warns(evrp.InputWarning, match="optional"):
        assert served(run(problem, Settings(), iterations=1).plan) == ["c1"]


@pytest.mark.parametrize(
    "bad",
    [{"selection": "H3"}, {"h": 0}, {"mutation_rate": 1.5}, {"mutate": 1}, {"backend": "numpy"}],
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(evrp.InputError, match=f"GA settings: {next(iter(bad))}"):
        Settings(**bad)


def test_settings_and_results_pickle():
    result = run(TWO_VANS, Settings(), iterations=1)
    assert pickle.loads(pickle.dumps((Settings(), result))) == (Settings(), result)


def test_the_thesis_instance_is_planned_about_as_well_as_by_its_authors(shared):
    problem = evrp.read(shared / "data/futalef/c25_cs3_r10000.xml", reliability=0.8)
    results = [run(problem, Settings(), seed=seed) for seed in range(5)]
    assert all(each.sample_evaluation.feasible and each.iterations == 220 for each in results)
    assert np.mean([each.evaluation.cost for each in results]) < 1050


def test_a_fleet_sized_by_payload_alone_is_named_when_it_fails():
    problem = replace(CITY, vehicles=[replace(VAN, max_duration_s=3600)])
    with pytest.warns(evrp.InputWarning, match="by its loads and stops alone, at 1,"):
        assert not run(problem, Settings(generations=3)).evaluation.feasible


def with_first_order(problem, **fields):
    first = problem.customers[0]
    places = [replace(each, **fields) if each is first else each for each in problem.places]
    return replace(problem, places=places)


@pytest.mark.parametrize(
    ("vehicle", "order", "name"),
    [
        ({"max_trips": 2}, {}, "reloads"),
        ({"break_s": 60}, {}, "breaks"),
        ({"min_charge_pct": 5}, {}, "min_charge_pct"),
        ({}, {"opens_s": 0, "closes_s": 1, "other_windows": [(2, 3)]}, "several windows"),
    ],
)
def test_a_rule_that_needs_a_gene_is_refused_by_name(vehicle, order, name):
    problem = with_first_order(replace(CITY, vehicles=[replace(VAN, **vehicle)]), **order)
    with pytest.raises(evrp.InputError, match=name):
        run(problem, Settings())


def test_other_rules_and_spreads_are_left_to_the_fitness():
    problem = replace(
        with_first_order(CITY, pickup_kg=50),
        vehicles=[replace(VAN, count=2, max_stops=3, end="last")],
        traffic=replace(CITY.traffic, sd_mps=0),
        service_spread_pct=20,
    )
    result = run(problem, Settings(), iterations=60)
    assert (result.sample_evaluation.scenarios, result.evaluation.faults) == (30, ())
    assert [len(served(evrp.Plan([route]))) for route in result.plan.routes] == [3, 3]

"""The entry points that make plans. They check their options, and hand over to a solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

from evrp.diagnosis.causes import diagnose
from evrp.evaluation.result import Progress, Result
from evrp.evaluation.scenarios import MAX_SEED
from evrp.evaluation.threads import thread_count
from evrp.ga import Settings, loop
from evrp.hybrid.engine import search
from evrp.hybrid.scheduling import schedule_routes
from evrp.model.checks import choice, instance, items, number, whole
from evrp.model.errors import InputError
from evrp.model.limits import MAX_SCENARIOS, MAX_THREADS, MAX_TIME_S
from evrp.model.plan import Plan, Route, Stop, check_fits
from evrp.model.problem import Problem

_MAX_ITERATIONS = 10**12


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: Literal["hybrid", "ga"] = "hybrid",
    scenarios: int | None = None,
    warm_start: Plan | Result | Iterable[Sequence[str]] | None = None,
    callback: Callable[[Progress, Plan], object] | None = None,
    executor: Executor | None = None,
    islands: int | None = None,
    ga: Settings | None = None,
    safety_budget_pct: float | None = None,
) -> Result:
    """Find the cheapest plan that holds with the problem's reliability, and certify it.

    Ctrl-C ends the search and returns the best plan so far.

    Parameters
    ----------
    problem
        The day to plan.
    time_limit
        Seconds, with set-up and certificate. Given no limit at all, the hybrid search goes on
        until it has settled. That is usually about a second for each 10 orders, and at most four
        times that, with a cap of 30 to 300 seconds. A first plan is always completed and judged,
        however short the limit.
    iterations
        One is 100 moves of the hybrid search, or a generation of the plain GA. The same seed and
        iterations give the same plan, whatever the number of threads.
    patience
        Stop after this many iterations without a better plan.
    seed
        Fixes the search's choices and its scenarios.
    threads
        By default, one for each core.
    method
        The ``"hybrid"`` search, or the plain genetic algorithm, ``"ga"``.
    scenarios
        The size of the sample that routes are fitted to. The certificate has its own.
    warm_start
        Any plan or result to start from, feasible or not. The ids of each route's stops are
        enough; a depot among them is a reload.
    callback
        Called with the progress and the plan at each new best. A true return ends the search.
    executor, islands
        Run this many searches on the executor's workers, exchanging their best plans. By default
        there are as many as `threads`.
    ga
        The settings of the plain genetic algorithm.
    safety_budget_pct
        The share of the cheapest certified cost that may be spent on fewer faulty days, in place
        of the problem's own.

    Returns
    -------
    Result
        The best plan found. The diagnosis says why it is not feasible, if it is not, and why it
        leaves out any optional orders.

    Raises
    ------
    InputError
        If an option is wrong.
    """
    instance("problem", problem, Problem)
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function of the progress and the plan.")
    if safety_budget_pct is not None:
        share_pct = number("safety_budget_pct", safety_budget_pct, 0, 100)
        problem = replace(problem, safety_budget_pct=share_pct)
    options: dict[str, Any] = {
        "time_limit": _optional(number, "time_limit", time_limit, 0, MAX_TIME_S),
        "iterations": _optional(whole, "iterations", iterations, 0, _MAX_ITERATIONS),
        "seed": whole("seed", seed, 0, MAX_SEED),
        "threads": thread_count(threads),
        "scenarios": _optional(whole, "scenarios", scenarios, 1, MAX_SCENARIOS),
        "warm_start": None if warm_start is None else _sketch(problem, "warm_start", warm_start),
        "callback": callback,
    }
    if choice("method", method, ("hybrid", "ga")) == "ga":
        _refuse("the plain GA", patience=patience, executor=executor, islands=islands)
        _refuse("the plain GA", safety_budget_pct=safety_budget_pct or None)
        result = loop.run(problem, instance("ga", ga or Settings(), Settings), **options)
        return replace(result, diagnosis=diagnose(problem, result.plan, result.evaluation))
    _refuse("the hybrid search", ga=ga)
    if executor is None:
        _refuse("a search without an executor", islands=islands)
    else:
        options["executor"] = instance("executor", executor, Executor)
        options["islands"] = (
            _optional(whole, "islands", islands, 1, MAX_THREADS) or options["threads"]
        )
    patience = _optional(whole, "patience", patience, 1, _MAX_ITERATIONS)
    return search(problem, patience=patience, **options)


def schedule(
    problem: Problem,
    routes: Plan | Result | Iterable[Sequence[str]],
    *,
    seed: int = 0,
    scenarios: int | None = None,
) -> Result:
    """Keep given orders of customers, and choose their stations, charges, breaks and times.

    The choice is exact when speeds are constant and certain, and certified otherwise. A route
    that cannot keep its limits is still returned, battery first, and the diagnosis says why.

    The first call prepares the problem, and later calls on the same `Problem` object reuse that.

    Parameters
    ----------
    problem
        The day to plan.
    routes
        A plan or a result, or for each route the ids of its customers in order. A depot among them
        is a reload, and more are added where the load needs them. Stations are only suggestions.
        A route that names no vehicle type gets the cheapest that is left.
    seed, scenarios
        As for `solve`.

    Returns
    -------
    Result
        Its plan has the same routes in the same order.

    Raises
    ------
    InputError
        If a route names a place or a vehicle that the problem lacks.
    """
    return schedule_routes(
        problem,
        _sketch(problem, "routes", routes),
        seed=whole("seed", seed, 0, MAX_SEED),
        scenarios=_optional(whole, "scenarios", scenarios, 1, MAX_SCENARIOS),
    )


def _sketch(problem: Problem, name: str, routes: Plan | Result | Iterable[Sequence[str]]) -> Plan:
    """Return a plan, a result or lists of ids as a plan that speaks of this problem."""
    if isinstance(routes, Result):
        routes = routes.plan
    elif not isinstance(routes, Plan):
        lists = enumerate(items(name, routes, Iterable))
        routes = Plan([Route([*map(Stop, items(f"{name}[{k}]", ids, str))]) for k, ids in lists])
    check_fits(problem, routes, sketch=True)
    return routes


def _optional(check: Callable[..., Any], name: str, value: object, *bounds: float) -> Any:
    return None if value is None else check(name, value, *bounds)


def _refuse(user: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} does not apply to {user}; leave it out.")

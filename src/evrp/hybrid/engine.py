"""The stages of the hybrid search, from a first plan to the certificate."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from evrp.evaluation.evaluate import judge
from evrp.evaluation.flat import Flat
from evrp.evaluation.result import Result
from evrp.hybrid import fleet
from evrp.hybrid.budget import Budget
from evrp.hybrid.certification import certify as certify_best
from evrp.hybrid.diagnosis import diagnose
from evrp.hybrid.evolution import COLD, HOT, WARM, children_affordable, evolve, recombine
from evrp.hybrid.margins import Margins
from evrp.hybrid.partition import RoutePool
from evrp.hybrid.regions import anneal_round, cool
from evrp.hybrid.state import Callback, Search
from evrp.hybrid.translate import to_draft, to_plan
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.search.task import Leniency
from evrp.search.terrain import Terrain
from evrp.search.tours import Draft, knob

_WARM_UP = 0.03
_LAST_RESORT = 0.1
"""The share of the budget for serving, less surely, the customers who are still left out."""


def search(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    seed: int = 0,
    threads: int = 1,
    scenarios: int | None = None,
    warm_start: Plan | None = None,
    callback: Callback | None = None,
    serve_late: bool = False,
    certify: bool = True,
) -> Result:
    """Solve a problem within a limit on time or iterations. The options are already validated.

    With `serve_late`, every customer is served even if limits must break: the battery is kept
    safe first, then lateness is least. Without `certify`, the plan is judged on a small sample
    that it was fitted to.
    """
    budget = Budget(time_limit, iterations, patience)
    terrain = Terrain(Flat(problem))
    if terrain.uncertain:
        import_module("scipy.special")  # the certificate needs it, and the clock must see it
    margins = Margins(terrain, seed, scenarios, _effort(budget))
    if not certify:
        margins.validation = margins.search
    run = Search(terrain, budget, margins, seed=seed, threads=threads)
    run.callback = callback
    if serve_late:
        run.policy = replace(run.policy, leniency=Leniency.BREAK_LIMITS)
    try:
        try:
            explore(run, begin(run, warm_start), warm=warm_start is not None)
        except KeyboardInterrupt:
            if run.best is None:
                raise
            budget.stopped = "interrupted"
        assert run.best is not None
        if certify:
            plan, evaluation = certify_best(run, seed)
        else:
            plan = to_plan(run.flat, run.best)
            evaluation = judge(run.flat, plan, margins.search)
    finally:
        run.crew.close()
    return Result(
        plan=plan,
        evaluation=evaluation,
        history=tuple(run.history),
        stop_reason=budget.reason,
        iterations=budget.iterations,
        diagnosis=diagnose(problem, plan, evaluation) if certify else (),
        runtime_s=budget.elapsed_s,
    )


def _effort(budget: Budget) -> float:
    """How many legs times scenarios a certificate may take: about 2% of the search."""
    return 1e6 * (budget.limit / 20_000 if budget.counted else 1.5 * budget.seconds)


def begin(run: Search, warm_start: Plan | None) -> Draft:
    """Make a first plan, and take from it the scale of costs and the time to keep back."""
    start = to_draft(run.flat, warm_start or Plan([]))
    draft = run.run([run.task(start)])[0].best
    _set_scale(run, draft)
    if draft.strain:
        draft = run.run([run.task(start)])[0].best
    run.offer(draft)
    assert run.best is not None
    legs = len(run.terrain.customers) + len(draft.tours)
    run.budget.reserve_s = 0.01 + 6e-5 * legs + 2 * run.confirm_s
    return run.best


def _set_scale(run: Search, draft: Draft) -> None:
    fixed = run.flat.vehicles["fixed_cost"][[tour.vehicle for tour in draft.tours]].sum()
    running = sum(tour.cost for tour in draft.tours) - fixed - draft.strain
    legs = len(run.terrain.customers) - len(draft.absent) + len(draft.tours)
    prizes = run.flat.sites["prize"][run.terrain.customers]
    fallback = float(np.mean(prizes[np.isfinite(prizes)].tolist() or [0])) or 1.0
    leg_cost = running / legs if running > 1e-9 * max(fixed, 1) else fallback
    run.policy = replace(run.policy, leg_cost=float(leg_cost))


def explore(run: Search, draft: Draft, *, warm: bool) -> None:
    """Spend the budget on improving a plan."""
    budget = run.budget
    if not len(run.terrain.customers):
        budget.stopped = "done"
    if not budget.left:
        return
    started_s, heat = budget.elapsed_s, COLD if warm else WARM
    draft, _, _ = anneal_round(run, draft, _WARM_UP, hot=heat, cold=COLD)
    pace = budget.moves / max(budget.elapsed_s - started_s, 1e-6)
    run.affordable = budget.limit if budget.counted else pace * budget.search_s
    if not run.policy.leniency:
        _set_scale(run, draft)
    run.offer(draft)
    if fleet.vehicles_matter(run, draft):
        fewer = fleet.shrink(run, draft, knob("sq", 0.4) if run.policy.fewest_vehicles else knob("sq2", 0.12))
        run.offer(fewer)
        draft = fewer
    can_relax = run.terrain.uncertain and not run.policy.leniency
    _improve(run, draft, warm, until=_LAST_RESORT if can_relax and run.best and run.best.missing else 0)
    if run.best and run.best.missing and can_relax and not budget.stopped:
        run.policy = replace(run.policy, leniency=Leniency.EAT_MARGINS)
    if run.best and (budget.left > 0.01 or run.best.missing) and not budget.stopped:
        run.offer(anneal_round(run, run.best, 1.0, hot=5 * COLD, cold=COLD, finish=True)[0])


def _improve(run: Search, draft: Draft, warm: bool, until: float) -> None:
    if knob("v", 0):
        print("children", children_affordable(run), run.affordable, run.policy.leg_cost)
    if children_affordable(run) >= knob("minchildren", 6):
        evolve(run, [draft, draft] if warm else [draft], until=until)
    else:
        pool = RoutePool(run.flat) if knob("coolsp", 0) else None
        best = cool(run, draft, hot=WARM if warm else knob("chot", 1), cold=knob("ccold", 0.01), until=until + (0.05 if pool is not None else 0), pool=pool)
        if pool is not None and (found := recombine(run, pool, best, 0.01)):
            run.offer(found)

"""One run of the hybrid solver: set up, search, certify."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from evrp.evaluation.evaluate import judge
from evrp.evaluation.result import Result
from evrp.hybrid import certification, fallbacks, safety, settling, stages
from evrp.hybrid.budget import Budget
from evrp.hybrid.islands import explore_islands
from evrp.hybrid.state import Callback, Search
from evrp.hybrid.translate import to_draft, to_plan
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.search.task import Relaxation
from evrp.search.tours import Draft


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
    executor: Executor | None = None,
    islands: int = 1,
    serve_late: bool = False,
    certify: bool = True,
) -> Result:
    """Solve a problem within a limit on time or iterations, or else until it settles.

    `solve` checks the options. With `serve_late`, every customer is served even if limits must
    break: the battery is kept safe first, then lateness is least. Without `certify`, the plan is
    judged only on the small sample that it was fitted to.
    """
    open_ended = time_limit is None and iterations is None
    if open_ended:
        time_limit = settling.first_round_s(problem)
        patience = patience or settling.usual_patience(problem)
    budget = Budget(time_limit, iterations, patience)
    with Search(problem, budget, seed=seed, threads=threads, scenarios=scenarios) as run:
        run.callback = callback
        if serve_late:
            run.policy = replace(run.policy, relaxation=Relaxation.SOFT)
        if not certify:
            run.margins.validation = run.margins.search
        buys_safety = certify and safety.applies(run)
        if buys_safety:
            budget.keep_back(safety.SHARE)
        try:
            draft = stages.begin(run, to_draft(run.flat, warm_start or Plan([])))
            draft = fallbacks.prepare(run, draft)
            explore = partial(_explore, run, executor, islands)
            explore(draft, [draft] if warm_start else [])
            if open_ended:
                settling.go_on(
                    run, lambda: explore(run.best, [run.best]), safety.SHARE * buys_safety
                )
            if buys_safety and budget.stopped in (None, "stalled"):
                with budget.last_stage(safety.SHARE):
                    safety.spend(run)
        except KeyboardInterrupt:
            if not run.history:
                raise
            budget.stopped = "interrupted"
        if certify:
            return certification.conclude(run, rival=warm_start)
        plan = to_plan(run.flat, run.best)
        return run.result(plan, judge(run.flat, plan, run.margins.search))


def _explore(
    run: Search, executor: Executor | None, islands: int, draft: Draft, mates: list[Draft]
) -> None:
    if executor is None:
        stages.explore(run, draft, mates)
    else:
        explore_islands(run, mates, executor, islands)

"""The entry points that make plans."""

from evrp.evaluation.threads import thread_count
from evrp.hybrid import engine
from evrp.hybrid.diagnosis import diagnose


def solve(problem, *, time_limit=None, iterations=None, seed=0, threads=None, method="hybrid", scenarios=None, warm_start=None, callback=None, executor=None, ga=None):
    if method == "ga":
        from evrp.ga import Settings
        from evrp.ga.loop import run
        return run(problem, ga or Settings(), time_limit=time_limit, iterations=iterations, seed=seed, threads=thread_count(threads), scenarios=scenarios, warm_start=warm_start, callback=callback)
    if time_limit is None and iterations is None:
        time_limit = 5
    return engine.search(problem, time_limit=time_limit, iterations=iterations, seed=seed, threads=thread_count(threads), scenarios=scenarios, warm_start=warm_start, callback=callback)

"""Solving in a process of its own, with this build of evrp or with another."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import evrp

THIS_BUILD = Path(evrp.__file__).parents[1]


def solve_in(build, path, *, reading=None, out=None, **options):
    """Solve a file with the evrp that imports from the folder `build`, and return its figures.

    `reading` has the options of `evrp.read`, and the plan is written to `out`.
    """
    done = subprocess.run(
        [sys.executable, __file__],
        input=json.dumps([str(path), reading or {}, out and str(out), options]),
        env=os.environ | {"PYTHONPATH": str(build)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout)


def _solve_here(path, reading, out, options):
    problem, solve = evrp.read(path, **reading), evrp.solve
    started = time.process_time()
    result = solve(problem, **options)
    processor_s = time.process_time() - started
    if out:
        evrp.write(result, out)
    return {
        "cost": result.evaluation.cost,
        "feasible": result.evaluation.feasible,
        "vehicles": result.evaluation.vehicles,
        "seconds": result.runtime_s,
        "first_s": next((each.elapsed_s for each in result.history if each.feasible), None),
        "moves_per_s": 100 * result.iterations / processor_s,
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


if __name__ == "__main__":
    print(json.dumps(_solve_here(*json.load(sys.stdin))))

"""Two builds side by side: moves a second, and cost at equal time.

    python bench/compare.py DATA OTHER [--seconds 5] [--seeds 2] [--only PATTERN]

OTHER is a folder from which another build of evrp imports, such as the `src` of a checkout that
was built in place, or the target of `pip install --no-deps --target`. Each solve has one thread
and a process of its own, and the builds take turns. The defaults take about four minutes.
"""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean, mean

from common import parser_for, print_table

import evrp

PROBLEMS = {
    "Futalef c25_cs3_r10000": ("futalef/c25_cs3_r10000.xml", {}),
    "Futalef c25_cs3_r15000": ("futalef/c25_cs3_r15000.xml", {}),
    "Schneider r103_21": ("schneider/r103_21.txt", {}),
    "Schneider rc203_21": ("schneider/rc203_21.txt", {}),
    "Schneider c102_21, full": ("schneider/c102_21.txt", {"full_recharge": True}),
    "Montoya tc0c80s8cf1": ("montoya/tc0c80s8cf1.xml", {}),
    "Montoya tc2c160s24ct1": ("montoya/tc2c160s24ct1.xml", {}),
    "X-n200-k36": ("variants/cvrp_x/X-n200-k36.vrp", {}),
    "X-n502-k39": ("variants/cvrp_x/X-n502-k39.vrp", {}),
    "Generated, 50": (50, {}),
    "Generated, 100": (100, {}),
    "Generated, 400": (400, {}),
}


def solve_here(data, name, seconds, seed):
    source, options = PROBLEMS[name]
    if isinstance(source, int):
        problem = evrp.generate(source, seed=1)
    else:
        problem = evrp.read(Path(data, source), **options)
    started = time.process_time()
    result = evrp.solve(problem, time_limit=seconds, seed=seed, threads=1)
    return {
        "cost": result.evaluation.cost,
        "feasible": result.evaluation.feasible,
        "vehicles": result.evaluation.vehicles,
        "moves_per_s": 100 * result.iterations / (time.process_time() - started),
    }


def solve_in(build, *job):
    """Solve in a new process that imports evrp from the folder `build`."""
    script = (
        "import compare, json, sys; print(json.dumps(compare.solve_here(*json.load(sys.stdin))))"
    )
    path = os.pathsep.join([str(build), str(Path(__file__).parent)])
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=json.dumps(job),
        env=os.environ | {"PYTHONPATH": path},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout)


def means(runs):
    return {key: mean(run[key] for run in runs) for key in runs[0]}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("other", type=Path, help="the folder of the build to compare with")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", default="", help="a pattern that picks problems by name")
    args = parser.parse_args()
    builds = args.other, Path(evrp.__file__).parents[1]
    rows, speeds, costs = [], [], []
    for name in filter(re.compile(args.only).search, PROBLEMS):
        runs = [
            [solve_in(build, str(args.data), name, args.seconds, seed) for build in builds]
            for seed in range(1, args.seeds + 1)
        ]
        other, this = map(means, zip(*runs, strict=True))
        speeds.append(this["moves_per_s"] / other["moves_per_s"])
        costs.append(this["cost"] / other["cost"])
        rows.append(
            [
                name,
                f"{other['moves_per_s']:,.0f}",
                f"{speeds[-1]:.2f}",
                f"{other['cost']:,.2f}",
                f"{costs[-1] - 1:+.2%}",
                f"{other['vehicles']:g}, {this['vehicles']:g}",
                f"{other['feasible']:.0%}, {this['feasible']:.0%}",
            ]
        )
    overall = f"{geometric_mean(speeds):.2f}", "", f"{geometric_mean(costs) - 1:+.2%}", "", ""
    header = [
        "Other's moves a second",
        "Speed ratio",
        "Other's cost",
        "Change",
        "Vehicles",
        "Feasible",
    ]
    print_table(["Problem", *header], [*rows, ["All", "", *overall]])


if __name__ == "__main__":
    main()

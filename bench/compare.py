"""Two builds side by side on the public sets: moves a second, memory, and cost at equal time.

    python bench/compare.py DATA OTHER [--seconds 5] [--seeds 2] [--only PATTERN]

OTHER is a folder from which another build of evrp imports, such as the `src` of a checkout that
was built in place, or the target of `pip install --no-deps --target`. Each solve has one thread
and a process of its own, and the two builds run at the same time.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

from builds import THIS_BUILD, solve_in
from common import parser_for, print_table

DIMACS = {"rounding": "dimacs"}
SETS = {
    "Futalef": ("futalef/c25_cs3_r10000.xml futalef/c25_cs3_r15000.xml", {}),
    "Schneider, partial": ("schneider/r103_21.txt schneider/rc203_21.txt", {}),
    "Schneider, full": ("schneider/c102_21.txt schneider/r202_21.txt", {"full_recharge": True}),
    "Montoya": ("montoya/tc0c80s8cf1.xml montoya/tc2c160s24ct1.xml", {}),
    "Akbay": ("akbay/r105_21.txt akbay/rc202_21.txt", {}),
    "CEC-2020": ("cec2020/X-n214-k11.evrp cec2020/X-n351-k40.evrp", {}),
    "Solomon": ("solomon/RC208.txt solomon/C1_10_1.vrp", DIMACS),
    "cvrp_x": ("variants/cvrp_x/X-n200-k36.vrp variants/cvrp_x/X-n502-k39.vrp", {}),
    "hfvrp": ("variants/hfvrp/*.vrp", {}),
    "mdvrptw": ("variants/mdvrptw/*.vrp", {}),
    "pcvrptw": ("variants/pcvrptw/*.vrp", DIMACS),
    "mtvrptwr": ("variants/mtvrptwr/*.vrp", DIMACS),
    "ortec": ("variants/ortec/*.txt", {}),
    "ovrp": ("variants/ovrp/*.vrp", {}),
}
"""Two instances of each set: those that are named, or else the first and the last by name."""


def instances(data, patterns):
    paths = [path for pattern in patterns.split() for path in sorted(data.glob(pattern))]
    return paths[0], paths[-1]


def side_by_side(builds, path, reading, args):
    """Return each build's figures, as means over the seeds."""
    solve = partial(solve_in, path=path, reading=reading, time_limit=args.seconds, threads=1)
    with ThreadPoolExecutor(len(builds)) as pool:
        runs = [
            list(pool.map(partial(solve, seed=seed), builds)) for seed in range(1, args.seeds + 1)
        ]
    keys = "cost", "moves_per_s", "peak_mb", "vehicles", "feasible"
    return [{key: mean(run[key] for run in own) for key in keys} for own in zip(*runs, strict=True)]


def compared(pairs):
    """Return the cells that compare this build with the other, over some instances."""
    cost, speed, memory = (
        geometric_mean(this[key] / other[key] for other, this in pairs)
        for key in ("cost", "moves_per_s", "peak_mb")
    )
    vehicles, feasible = (
        ", ".join(f"{sum(each[key] for each in build):g}" for build in zip(*pairs, strict=True))
        for key in ("vehicles", "feasible")
    )
    return f"{cost - 1:+.2%}", f"{speed:.2f}", f"{memory:.2f}", vehicles, feasible


def main():
    parser = parser_for(__doc__)
    parser.add_argument("other", type=Path, help="the folder of the build to compare with")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", default="", help="a pattern that picks sets by name")
    args = parser.parse_args()
    found = {}
    for name in filter(re.compile(args.only).search, SETS):
        patterns, reading = SETS[name]
        found[name] = [
            side_by_side((args.other, THIS_BUILD), path, reading, args)
            for path in instances(args.data, patterns)
        ]
    found["All"] = [pair for pairs in found.values() for pair in pairs]
    header = "Cost", "Moves a second", "Memory", "Vehicles, other and this", "Feasible"
    print_table(["Set", *header], [[name, *compared(pairs)] for name, pairs in found.items()])


if __name__ == "__main__":
    main()

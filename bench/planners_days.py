"""Planners' days, with every rule and spread on, beside another build.

    python bench/planners_days.py DATA cost --other OTHER     the days in DATA/days
    python bench/planners_days.py DATA made --other OTHER     generated days of 30 to 1,000 orders
    python bench/planners_days.py DATA speed --other OTHER    one thread, with and without batteries

Each solve gets a second for each 10 orders, and at least 5, times --longer. Gaps are to the best
cost in DATA/days/best.csv, in bench/records/days.csv or of this run. `--checker` names a script
that takes a problem and a plan; `bench/compare.py` explains OTHER.
"""

import csv
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from builds import THIS_BUILD, solve_in
from common import parser_for, print_table
from made_days import SHAPES, made_day, without_batteries

import evrp

RECORDS = Path(__file__).with_name("records") / "days.csv"


def given_days(args, folder):
    paths = sorted(Path(args.data, "days").glob("*.json"))
    return {path.stem: path for path in paths if not path.stem.endswith(".best")}


def made_days(args, folder):
    paths = {name: folder / f"made-{k}.json" for k, name in enumerate(SHAPES)}
    for name, path in paths.items():
        evrp.write(made_day(SHAPES[name]), path)
    return paths


def days_for_speed(args, folder):
    paths = {}
    for name, path in given_days(args, folder).items():
        bare = folder / f"{name}-bare.json"
        evrp.write(without_batteries(evrp.read(path)), bare)
        paths |= {name: path, f"{name}, no batteries": bare}
    return paths


STUDIES = {"cost": given_days, "made": made_days, "speed": days_for_speed}


def known_costs(args):
    known = {}
    for path in Path(args.data, "days", "best.csv"), RECORDS:
        with path.open() as file:
            for row in csv.DictReader(file):
                known.setdefault(row["day"], []).append(float(row["best_cost"]))
    return known


def run(build, path, seed, args, folder):
    """Return a solve's figures. A checker that prints nothing cannot read the problem."""
    seconds = args.longer * max(len(evrp.read(path).customers) / 10, 5)
    threads, plan = 1 if args.study == "speed" else args.threads, folder / "plan.json"
    found = solve_in(build, path, out=plan, time_limit=seconds, seed=seed, threads=threads)
    if args.checker:
        checked = subprocess.run([sys.executable, args.checker, path, plan], capture_output=True)
        found["accepted"] = checked.returncode == 0 if checked.stdout else None
    print(path.stem, build, seed, found, file=sys.stderr, flush=True)
    return found


def cells(runs, best):
    gaps = [run["cost"] / best - 1 for run in runs]
    firsts = [run["first_s"] for run in runs if run["first_s"] is not None]
    verdicts = [run["accepted"] for run in runs if run.get("accepted") is not None]
    return [
        f"{sum(run['feasible'] for run in runs)} of {len(runs)}",
        f"{sum(verdicts)} of {len(verdicts)}",
        f"{mean(run['cost'] for run in runs):,.1f}",
        f"{mean(gaps):.1%}",
        f"{max(gaps):.1%}",
        f"{max(firsts):.1f}" if firsts else "",
        f"{mean(run['moves_per_s'] for run in runs):,.0f}",
        f"{max(run['peak_mb'] for run in runs):.0f}",
    ]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--other", type=Path, help="the folder of the build to compare with")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--other-seeds", type=int, default=3, help="how many of them OTHER gets")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--longer", type=float, default=1)
    parser.add_argument("--only", default="", help="a pattern that picks days by name")
    args = parser.parse_args()
    builds = {"this": (THIS_BUILD, args.seeds)}
    if args.other:
        builds["other"] = args.other, args.seeds[: args.other_seeds]
    rows, known = [], known_costs(args)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for day, path in STUDIES[args.study](args, folder).items():
            if not re.search(args.only, day):
                continue
            runs = {
                label: [run(build, path, seed, args, folder) for seed in seeds]
                for label, (build, seeds) in builds.items()
            }
            costs = [each["cost"] for own in runs.values() for each in own if each["feasible"]]
            best = min([*costs, *known.get(day, [])], default=float("nan"))
            rows += [[day, f"{best:,.1f}", label, *cells(own, best)] for label, own in runs.items()]
    header = "Cost", "Mean gap", "Worst", "First feasible, s", "Moves a second", "MB"
    print_table(["Day", "Best known", "Build", "Certified", "Replayed", *header], rows)


if __name__ == "__main__":
    main()

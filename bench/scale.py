"""How the search grows with the problem, in uncertain time-dependent traffic at 95%.

    python bench/scale.py [growth] [threads] [thousand] [long] [every-source] [largest]

growth         time an iteration and memory, from 100 to 5,000 customers (about 2 minutes)
threads        iterations of two threads against one (40 s)
thousand       1,000 customers, stopped at the first plan and after 60 s
long           the same, and beside a run of 10 minutes
every-source   1,000 customers in 10 s, with energy use, service times and stations uncertain too
largest        20,000 places, the limit, in 120 s (needs 4 GB)

Each solve has a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

from common import parser_for, print_table
from days import SOURCES

import evrp

PARTS = ("growth", "threads", "thousand", "long", "every-source", "largest")


class Run(NamedTuple):
    customers: int
    runtime_s: float
    certified: bool
    cost: float
    vehicles: int
    iterations: int
    search_s: float
    """The time after the first plan."""
    peak_mb: float


def measure(customers, seconds, threads, first_only, sources):
    problem = SOURCES[sources](evrp.generate(customers, seed=1))
    callback = (lambda progress, plan: progress.feasible) if first_only else None
    result = evrp.solve(problem, time_limit=seconds, seed=1, threads=threads, callback=callback)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(
        customers=customers,
        runtime_s=result.runtime_s,
        certified=result.evaluation.feasible,
        cost=result.evaluation.cost,
        vehicles=result.evaluation.vehicles,
        iterations=result.iterations,
        search_s=result.runtime_s - result.history[0].elapsed_s,
        peak_mb=peak / 1e6 * (1 if sys.platform == "darwin" else 1024),
    )


def run(args, customers, seconds, *, threads=2, first_only=False, sources="speeds"):
    customers, seconds = max(round(customers * args.shrink), 5), seconds * args.shrink
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(measure, customers, seconds, threads, first_only, sources).result()


def line(each):
    return {
        "Customers": f"{each.customers:,}",
        "Seconds": f"{each.runtime_s:.1f}",
        "Certified": "yes" if each.certified else "no",
        "Vehicles": each.vehicles,
        "Cost": f"{each.cost:,.0f}",
        "Iteration (ms)": f"{1e3 * each.search_s / each.iterations:.1f}" if each.iterations else "",
        "Peak memory (MB)": f"{each.peak_mb:,.0f}",
    }


def show(lines):
    print_table(list(lines[0]), [each.values() for each in lines])


def thousand(args, limits_s):
    runs = [run(args, 1000, 60, first_only=True), *(run(args, 1000, s) for s in limits_s)]
    last = runs[-1].cost
    show([line(each) | {"Above the longest run": f"{each.cost / last - 1:.1%}"} for each in runs])


def two_threads(args):
    rows = []
    for customers in 25, 100, 400, 1000:
        one, two = (run(args, customers, 5, threads=threads) for threads in (1, 2))
        ratio = two.iterations / max(one.iterations, 1)
        rows.append([one.customers, one.iterations, two.iterations, f"{ratio:.2f}"])
    print_table(["Customers", "Iterations, one thread", "Two threads", "Ratio"], rows)


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("parts", nargs="*", help="by default, all but long")
    parser.add_argument("--shrink", type=float, default=1, help="a factor on sizes and times")
    args = parser.parse_args()
    parts = set(args.parts) or set(PARTS) - {"long"}
    if not parts <= set(PARTS):
        parser.error(f"choose parts from {', '.join(PARTS)}")
    if "growth" in parts:
        sizes = (100, 300, 1000, 2000, 5000)
        show([line(run(args, size, 5 + size / 100)) for size in sizes])
    if "threads" in parts:
        two_threads(args)
    if parts & {"thousand", "long"}:
        thousand(args, [60, 600] if "long" in parts else [60])
    if "every-source" in parts:
        show([line(run(args, 1000, 10, sources="every source"))])
    if "largest" in parts:
        show([line(run(args, 19_040, 120))])  # with its stations


if __name__ == "__main__":
    main()

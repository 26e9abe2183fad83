"""Redo the thesis's studies of the plain GA, and time the core against the reference.

    python bench/thesis.py DATA [--seeds 30]

DATA is the folder that holds futalef/c25_cs3_r10000.xml. Times are CPU seconds of a whole run,
certificate included. The thesis's figures are shown for their pattern only: its units are not fully
stated, so its costs cannot be matched.
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from statistics import fmean, pstdev
from typing import NamedTuple

from common import print_table

import evrp
from evrp.ga import Settings

INSTANCE = "futalef/c25_cs3_r10000.xml"
TARGET = 0.8
BACKEND_GENERATIONS = 40  # all 220 would take the reference over five minutes


class Study(NamedTuple):
    selection: str
    h: int = 6
    scenarios: int = 30
    backend: str = "core"


class Run(NamedTuple):
    cost: float
    fits_sample: bool
    sample_probability: float
    fresh_probability: float
    certified: bool
    scenario_share: float
    cpu_s: float


TABLE_4_4 = {  # with the thesis's mean cost and seconds
    "H1": (Study("feasible"), 1146, 2222),
    "H2, H = 6": (Study("best-feasible", 6), 1147, 511),
    "H2, H = 10": (Study("best-feasible", 10), 1163, 819),
    "H2, H = 14": (Study("best-feasible", 14), 1108, 1008),
    "H3, H = 6": (Study("best", 6), 1098, 609),
    "H3, H = 10": (Study("best", 10), 1147, 973),
    "H3, H = 14": (Study("best", 14), 1155, 1034),
    "H4": (Study("all"), 1159, 2247),
}
SAMPLE_SIZES = {f"{count} scenarios": Study("best", 10, count) for count in (30, 50, 100)}
FORMULATIONS = {"Deterministic": Study("none"), "Stochastic (H3, H = 6)": Study("best")}
COLUMNS = (
    "Cost",
    "Feasible on own sample",
    "Tightest limit, own sample",
    "Tightest limit, fresh scenarios",
    "Certified",
    "Run on scenarios",
    "CPU s",
)


@cache
def problem_at(path: Path) -> evrp.Problem:
    problem = evrp.read(path, vehicles=2, reliability=TARGET)
    evrp.solve(problem, method="ga", iterations=1, threads=1)  # keeps imports out of the timings
    return problem


def run(path: Path, generations: int | None, study: Study, seed: int) -> Run:
    problem = problem_at(path)
    settings = Settings(
        selection=study.selection, h=study.h, backend=study.backend, generations=generations
    )
    started = time.process_time()
    result = evrp.solve(
        problem, method="ga", ga=settings, scenarios=study.scenarios, seed=seed, threads=1
    )
    return Run(
        cost=result.evaluation.cost,
        fits_sample=result.history[-1].feasible,
        sample_probability=result.sample_evaluation.min_probability,
        fresh_probability=result.evaluation.min_probability,
        certified=result.evaluation.feasible,
        scenario_share=fmean(each.scenario_share for each in result.history),
        cpu_s=time.process_time() - started,
    )


def summary(runs: list[Run]) -> list[str]:
    columns = Run(*zip(*runs, strict=True))
    return [
        f"{fmean(columns.cost):.0f} ± {pstdev(columns.cost):.0f}",
        f"{sum(columns.fits_sample)}/{len(runs)}",
        f"{fmean(columns.sample_probability):.1%}",
        f"{fmean(columns.fresh_probability):.1%} (least {min(columns.fresh_probability):.1%})",
        f"{sum(columns.certified)}/{len(runs)}",
        f"{fmean(columns.scenario_share):.0%}",
        f"{fmean(columns.cpu_s):.2f}",
    ]


def print_studies(cells: Callable[[Study], list[str]]) -> None:
    print_table(
        ["Selection", *COLUMNS, "Thesis: cost", "Thesis: s"],
        [[name, *cells(study), *thesis] for name, (study, *thesis) in TABLE_4_4.items()],
    )
    for title, studies in ("H3, H = 10", SAMPLE_SIZES), ("Formulation", FORMULATIONS):
        print_table([title, *COLUMNS], [[name, *cells(each)] for name, each in studies.items()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help=f"the folder that holds {INSTANCE}")
    parser.add_argument("--seeds", type=int, default=30, help="runs for each row (30)")
    parser.add_argument("--generations", type=int, help="for a quick look (220)")
    args = parser.parse_args()
    if not (args.data / INSTANCE).is_file():
        parser.error(f"there is no {args.data / INSTANCE}")
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    one_run = partial(run, args.data / INSTANCE, args.generations)
    with ProcessPoolExecutor(2) as pool:
        short_run = partial(run, args.data / INSTANCE, args.generations or BACKEND_GENERATIONS)
        pending = {
            name: pool.submit(short_run, Study("all", backend=name), 0)
            for name in ("reference", "core")
        }

        @cache
        def runs(study: Study) -> list[Run]:
            return list(pool.map(partial(one_run, study), range(args.seeds)))

        print_studies(lambda study: summary(runs(study)))
        backends = {name: future.result() for name, future in pending.items()}
    slowest_s = backends["reference"].cpu_s
    print_table(
        [
            f"Back end (H4, {args.generations or BACKEND_GENERATIONS} generations)",
            "Cost",
            "CPU s",
            "Times faster",
        ],
        [
            [name, f"{each.cost:.1f}", f"{each.cpu_s:.2f}", f"{slowest_s / each.cpu_s:.0f}"]
            for name, each in backends.items()
        ],
    )


if __name__ == "__main__":
    main()

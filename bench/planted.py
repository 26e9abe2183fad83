"""Solve problems that were built around a known plan, and list those where the search falls short.

    python bench/planted.py                                  500 problems, of all families in turn
    python bench/planted.py --families busy-plug --problems 10
    python bench/planted.py --families hills --seed 7 --problems 1 --save FOLDER

A problem is named by its family and seed. It is mixed with a few other families, drawn from those
of --among. It is solved if the plan is certified and costs no more than the planted one on the
same scenarios. With --relations, each is solved again reordered, relaxed, with more stations and
with another vehicle type, none of which may make it dearer.
"""

from collections import Counter
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
from common import parser_for, print_table
from planting import FAMILIES, GROUPS, plant, shortfall
from planting.relations import RELATIONS
from workers import add_workers, each_of

import evrp

SEARCH_NOISE = 0.01
"""By how much of its cost a related problem's plan may be dearer."""


def run(case, args):
    """Return a problem's families, the CPU time of its solve, and its shortfalls by check."""
    family, seed = case
    planted = plant(family, seed, args.among)
    solve = partial(evrp.solve, iterations=args.iterations, seed=seed, threads=1)
    started = process_time()
    result = solve(planted.problem)
    seconds = process_time() - started
    found = {"planted": shortfall(planted, result)}
    for relation in RELATIONS if args.relations and result.evaluation.feasible else ():
        related = solve(relation(planted.problem, np.random.default_rng(seed)))
        found[relation.__name__] = dearer(related, result)
    for check, message in found.items():
        if message:
            print(
                f"{family} {seed} ({', '.join(planted.families)}), {check}: {message}", flush=True
            )
    if args.save and any(found.values()):
        args.save.mkdir(parents=True, exist_ok=True)
        for name, value in (
            ("problem", planted.problem),
            ("planted", planted.plan),
            ("found", result),
        ):
            evrp.write(value, args.save / f"{family}-{seed}-{name}.json")
    return planted.families, seconds, found


def dearer(related, result):
    if not related.evaluation.feasible:
        return " ".join(related.diagnosis)
    cost, before = related.evaluation.cost, result.evaluation.cost
    return f"Costs {cost:.2f} against {before:.2f}." if cost > before * (1 + SEARCH_NOISE) else None


def names(text):
    """Return the families of a list of families and groups, separated by commas."""
    found = [
        family for name in filter(None, text.split(",")) for family in GROUPS.get(name, [name])
    ]
    if not set(found) <= set(FAMILIES):
        raise ValueError(text)
    return tuple(found)


def report(runs):
    checks = Counter(check for _, _, found in runs for check in found)
    short = Counter(check for _, _, found in runs for check, message in found.items() if message)
    print()
    print_table(["Check", "Problems", "Passed"], [[c, n, n - short[c]] for c, n in checks.items()])
    members = Counter(name for families, _, _ in runs for name in families)
    missed = Counter(name for families, _, found in runs if found["planted"] for name in families)
    if missed:
        rows = [[name, members[name], count] for name, count in missed.most_common()]
        print_table(["Family", "Problems", "Short"], rows)
    print(
        f"A solve took {np.mean([seconds for _, seconds, _ in runs]):.2f} CPU seconds on average."
    )


def main():
    parser = add_workers(parser_for(__doc__, data=False))
    choices = f"any of {', '.join([*GROUPS, *FAMILIES])}, separated by commas"
    parser.add_argument("--families", type=names, default=tuple(FAMILIES), help=choices)
    parser.add_argument("--among", type=names, default=tuple(FAMILIES), help="the same, or ''")
    parser.add_argument("--problems", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0, help="of each family's first problem")
    parser.add_argument("--iterations", type=int, default=500)
    parser.add_argument("--relations", action="store_true")
    parser.add_argument("--save", type=Path, help="a folder for the problems that fall short")
    args = parser.parse_args()
    turns = (divmod(k, len(args.families)) for k in range(args.problems))
    cases = [(args.families[k], args.seed + turn) for turn, k in turns]
    report(each_of(run, cases, args))


if __name__ == "__main__":
    main()

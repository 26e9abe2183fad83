"""Runs the cases of a study one after another, or in several processes."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial


def add_workers(parser):
    parser.add_argument("--workers", type=int, default=1, help="processes; they change no result")
    return parser


def each_of(run, cases, args):
    """Return ``run(case, args)`` for each case."""
    if args.workers == 1:
        return [run(case, args) for case in cases]
    with ProcessPoolExecutor(args.workers) as pool:
        return list(pool.map(partial(run, args=args), cases))

"""Fuzz one parser with atheris: python fuzz/run.py PARSER [--seconds N] [--out FOLDER]

Each distinct fault is printed and its input saved, and the run goes on. Needs atheris.
"""

import argparse
import random
import sys
import tempfile
import traceback
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["evrp"]):
    from targets import Targets, mutate

    from evrp.io import fitted  # noqa: F401
    from evrp.io.assembly import changes, problem  # noqa: F401
    from evrp.io.benchmarks import futalef, schneider, solomon, vrplib, vrprep  # noqa: F401
    from evrp.io.documents import problem_toml  # noqa: F401
    from evrp.io.tables import workbook  # noqa: F401


def either_mutation(data, max_size, seed):
    """Alternate between libFuzzer's changes to bytes and ours to words and lines."""
    rng = random.Random(seed)
    return atheris.Mutate(data, max_size) if rng.random() < 0.5 else mutate(data, rng)[:max_size]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parser", choices=Targets.NAMES)
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--out", type=Path, help="for corpus and faults (default: a new folder)")
    args = parser.parse_args()
    folder = (args.out or Path(tempfile.mkdtemp(prefix="evrp-fuzz-"))) / args.parser
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    targets, faults = Targets(folder), set()
    for k, seed in enumerate(targets.seeds(args.parser)):
        (corpus / f"seed-{k}").write_bytes(seed)

    def try_input(data):
        try:
            targets.accepts(args.parser, data)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            fault = f"fault-{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
            if fault not in faults:
                faults.add(fault)
                (folder / fault).write_bytes(data)
                print(f"FAULT, saved as {folder / fault}\n{traceback.format_exc(-3)}", flush=True)

    flags = [f"-max_total_time={args.seconds}", "-timeout=30", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_input, custom_mutator=either_mutation)
    atheris.Fuzz()


if __name__ == "__main__":
    main()

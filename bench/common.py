"""What the benchmarks share: their options, an independent check, and Markdown tables."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import evrp


def parser_for(description, *, data=True):
    """Return a parser; with `data`, it takes the folder of public sets and a checker."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    if data:
        parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
        parser.add_argument(
            "--checker",
            type=Path,
            help="a script that takes an instance and a plan, and exits 0 if the plan holds",
        )
    return parser


def accepted(checker, instance, plan, *flags):
    """Return whether the checker script accepts a plan, and the JSON line that it printed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.json")
        evrp.write(plan, path)
        command = [sys.executable, checker, instance, path, *map(str, flags)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(f"the checker failed: {done.stderr}")
    return done.returncode == 0, json.loads(done.stdout)


def print_table(header, rows):
    """Print rows as a Markdown table."""
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()

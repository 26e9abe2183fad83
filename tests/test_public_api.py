"""The public names and signatures are promised to users, so they change only on purpose.

After adding to them, run this file as a script to write the list anew. A line that is lost or
changed breaks somebody's program.
"""

import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import evrp
from evrp.cli.arguments import _COMMANDS, _groups
from evrp.evaluation.outcome import Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.simulation.results import Estimate

LISTED = Path(__file__).with_name("public_api.txt")
MODULES = evrp, evrp.io, evrp.ga, evrp.report
PARTS_OF_RESULTS = Estimate, Limit, RouteEvaluation, Spread, StopEvaluation


def signature(function):
    def bare(parameter):
        default = parameter.default
        default = default.__name__ if inspect.isfunction(default) else default
        return parameter.replace(annotation=parameter.empty, default=default)

    return str(inspect.Signature(map(bare, inspect.signature(function).parameters.values())))


def lines_for(name, value):
    if inspect.isclass(value) and issubclass(value, Exception):
        yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
        return
    yield name + signature(value)
    parameters = inspect.signature(value).parameters
    for attribute in sorted(vars(value)) if inspect.isclass(value) else ():
        if not attribute.startswith("_") and attribute not in parameters:
            member = getattr(value, attribute)
            yield f"{name}.{attribute}{signature(member) if callable(member) else ''}"


def surface():
    for module in MODULES:
        for name in module.__all__:
            yield from lines_for(f"{module.__name__}.{name}", getattr(module, name))
    for part in PARTS_OF_RESULTS:
        yield from lines_for(part.__name__, part)
    for command in _COMMANDS:
        yield " ".join(
            ["evrp", command, *(f for group in _groups(command).values() for f in group)]
        )


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == LISTED.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring(module):
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        evrp.slove  # noqa: B018


def test_a_result_pickles_whole():
    result = evrp.solve(evrp.generate(5), iterations=1)
    assert pickle.loads(pickle.dumps(result)) == result


def test_importing_the_package_loads_nothing_heavy():
    script = "import evrp, sys; sys.exit(bool({'numpy', 'scipy', 'rich'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


if __name__ == "__main__":
    LISTED.write_text("".join(f"{line}\n" for line in surface()), encoding="utf-8")

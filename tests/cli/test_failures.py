import errno
import io
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import evrp
from evrp import report, solving
from evrp.cli import progress

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")
EVALUATE = "evaluate solomon.txt routes.json"


@pytest.fixture(autouse=True)
def routes(folder):
    (folder / "routes.json").write_text('{"routes": [{"stops": ["1", "2"]}, {"stops": ["7"]}]}')


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("the search started"))


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def in_a_process(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, "-m", "evrp", *line.split()], timeout=60, **options)


@pytest.mark.usefixtures("no_search")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name a command"),
        ("solv a", "invalid choice: 'solv'"),
        ("solve", "required: PROBLEM"),
        ("solve nothing.xml", "nothing.xml: there is no such file"),
        ("solve solomon.txt --time-limt 3", "Did you mean '--time-limit'?"),
        ("solve solomon.txt plan.json", "does not take 'plan.json'"),
        ("solve solomon.txt --time-limit nan", "--time-limit: expected a number"),
        ("solve solomon.txt --time-limit 0", "above 0"),
        ("solve solomon.txt --seed -1", "--seed: expected a whole number"),
        ("solve solomon.txt --selection all", "Add --method ga"),
        ("solve solomon.txt --method ga --selection bets", "Did you mean 'best'?"),
        ("solve solomon.txt --kwh-per-km 0.2", "give battery_kwh too"),
        ("solve day/problem.toml --date monday", "write year-month-day"),
        ("solve solomon.txt --encoding klingon", "not a text encoding"),
        ("solve schneider.txt --warm-start routes.json", "routes.json: routes[0].stops[0]: "),
        ("evaluate routes.json solomon.txt", "routes.json: this is a plan"),
        ("generate --customers 5", "required: --out"),
        ("generate --customers 99999999 --out a.json", "customers must be from"),
        ("convert solomon.txt --out a.csv", "this command writes JSON"),
        ("solve day/stops.csv --out nowhere/plan.json", "there is no folder"),
        ("solve solomon.txt --out day", "this is a folder"),
        ("solve solomon.txt --out " + "x" * 300, "cannot write it"),
        ("solve solomon.txt --out plan.xlsx", "must end in .json, .csv or .geojson"),
        ("solve solomon.txt --report plan.pdf", "must end in .html"),
        ("solve solomon.txt --out plan.geojson", "GeoJSON needs lat and lon"),
        ("solve solomon.txt --out a.html --report ./a.html", "overwrite the file of --out"),
        ("solve problem-v1.json --out day/../problem-v1.json", "overwrite the input"),
        ("solve day/problem.toml --out day/speeds.csv", "overwrite the input"),
        ("solve solomon.txt --warm-start routes.json --out routes.json", "overwrite the input"),
        ("solve solomon.txt --sheets routes.json", "this is a file"),
        ("solve solomon.txt --sheets " + "x" * 300, "cannot write it"),
        ("solve solomon.txt --osrm routes.json", "this is not an OSRM table"),
        ("solve day/stops.csv --map a.osm.pbf --osrm routes.json", "give only one"),
        ("solve day/stops.csv --map https://localhost/a.osm.pbf", "never downloaded"),
        ("solve solomon.txt --safety-budget-pct 200", "safety_budget_pct must be from 0 to 100"),
        ("demo day --out day/stops.csv", "overwrite the input"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_input_gets_one_message_before_anything_is_done(run, folder, line, message):
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    status, out, err = run(line)
    assert (status, out) == (2, "")
    [said] = err.splitlines()
    assert said.startswith("evrp: error: ")
    assert message in said
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_overwritten_through_a_link(run, link):
    link("routes.json", "other.json")
    status, _, err = run(f"{EVALUATE} --out other.json")
    assert status == 2
    assert "would overwrite the input routes.json" in err


@pytest.mark.usefixtures("no_search")
def test_a_missing_extra_is_named_before_the_search(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    status, _, err = run("solve solomon.txt --report plan.html")
    assert status == 2
    assert "evrp[report]" in err


def test_a_failed_report_does_not_cost_the_plan(run, monkeypatch):
    monkeypatch.setattr(report, "save", raising(RuntimeError("no fonts")))
    status, out, err = run(f"{EVALUATE} --out plan.json --report plan.csv")
    assert status == 2
    assert "no fonts" in err
    assert "Route 2" in out
    assert len(evrp.read_plan("plan.json").routes) == 2


def test_a_plan_that_cannot_be_saved_is_still_printed(run, monkeypatch):
    monkeypatch.setattr(os, "fsync", raising(OSError(28, "No space left on device")))
    status, out, err = run(f"{EVALUATE} --out plan.json")
    assert status == 2
    assert "No space left" in err
    assert "Route 2" in out


@pytest.mark.parametrize(
    ("error", "expected", "message"),
    [
        (MemoryError(), 2, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (ZeroDivisionError("two\nlines \x1b[31m"), 3, r"ZeroDivisionError: two\nlines \x1b[31m"),
    ],
)
def test_no_failure_shows_a_traceback_or_passes_for_an_infeasible_plan(
    run, monkeypatch, error, expected, message
):
    monkeypatch.setattr(solving, "solve", raising(error))
    status, _, err = run("solve solomon.txt")
    assert status == expected
    [said] = err.splitlines()
    assert message in said


@posix_only
def test_ctrl_c_writes_the_best_plan(run, monkeypatch):
    def press_once(*_):
        if not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    pressed = []
    monkeypatch.setattr(progress.Activity, "improved", press_once)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, _, _ = run("solve solomon.txt --time-limit 30 --out plan.json")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert status == 0
    assert '"stop_reason": "interrupted"' in Path("plan.json").read_text()


def test_a_long_run_logs_its_best_plan_in_plain_lines(monkeypatch):
    def note(line):
        if line.endswith("best cost 1,234.50, vehicles 1, not yet feasible"):
            logged.set()

    logged = threading.Event()
    monkeypatch.setattr(progress, "_FIRST_LOG_LINE_S", 0.001)
    monkeypatch.setattr(progress, "note", note)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    best = evrp.Progress(iteration=1, elapsed_s=0, cost=1234.5, feasible=False)
    with progress.showing("searching") as activity:
        activity.improved(best, evrp.Plan([evrp.Route([evrp.Stop("a")]), evrp.Route([])]))
        assert logged.wait(30)


@posix_only
def test_a_closed_pipe_changes_neither_the_plan_nor_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    done = in_a_process(f"{EVALUATE} --out plan.json", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(evrp.read_plan("plan.json").routes) == 2


def test_a_closed_pipe_on_windows_is_no_error_either(run, monkeypatch):
    class ClosedPipe(io.StringIO):
        write = raising(OSError(errno.EINVAL, "Invalid argument"))

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", ClosedPipe())
        assert run(EVALUATE) == (0, "", "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_an_error_that_does_not_cost_the_plan():
    with Path("/dev/full").open("w") as full:
        done = in_a_process(f"{EVALUATE} --out plan.json", stdout=full)
    assert done.returncode == 2
    assert b"cannot write to standard output" in done.stderr
    assert len(evrp.read_plan("plan.json").routes) == 2


def test_an_ascii_console_spells_out_what_it_cannot_show():
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = in_a_process("evaluate problem-v1.json plan-v1.json --scenarios 0", env=ascii_only)
    assert (done.returncode, done.stderr) == (1, b"")
    assert rb"Caf\xe9 007" in done.stdout


def test_help_and_version_do_not_wait_for_numpy():
    script = "from evrp.cli import main; main(['--version']); main(['solve', '-h']); import sys;"
    script += "sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stdout.startswith("evrp")
    assert "--time-limit" in done.stdout

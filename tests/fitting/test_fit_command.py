"""``evrp fit``, and the problems that use what it writes."""

import io

import pytest
from made_logs import fitted, fleet_days, read, saved
from rich.console import Console

import evrp
from evrp.cli import main
from evrp.fitting.backtest import Check
from evrp.fitting.fit import fit_log
from evrp.io.documents.settings import read_settings
from evrp.report.backtest import print_backtest

ROWS = fleet_days(7, days=24, vans=2, legs=6)
STOPS = "id,type,x,y\nhub,depot,0,0\na,customer,4000,0\nb,customer,0,7000\n"


@pytest.fixture(scope="module")
def fit():
    return fitted(ROWS)


@pytest.fixture
def folder(fit, tmp_path):
    evrp.write(fit, tmp_path / "fitted.toml")
    (tmp_path / "stops.csv").write_text(STOPS)
    return tmp_path


def test_the_command_prints_draws_and_writes(folder, capsys):
    out, plot = folder / "out.toml", folder / "backtest.png"
    assert main(["fit", saved(ROWS, folder / "log.csv"), f"--out={out}", f"--plot={plot}"]) == 0
    printed, warned = capsys.readouterr()
    for words in "promised", "observed", "interval", "travel time, 4 legs", "service time, 1 stop":
        assert words in printed
    assert "too little data: 48 vehicle days" in warned
    assert out.read_text() == (folder / "fitted.toml").read_text()
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_one_day_has_no_backtest(folder, capsys):
    log = saved(fleet_days(8, days=1, vans=4), folder / "log.csv")
    assert main(["fit", log, f"--plot={folder / 'backtest.png'}"]) == 0
    assert "No backtest" in capsys.readouterr().out
    assert not (folder / "backtest.png").exists()


@pytest.mark.parametrize(
    ("name", "message"), [("log.toml", "overwrite"), ("a.json", "end in .toml")]
)
def test_outputs_are_checked_first(folder, capsys, name, message):
    assert main(["fit", saved(ROWS, folder / "log.toml"), f"--out={folder / name}"]) == 2
    assert message in capsys.readouterr().err


def assert_uses(problem, fit, use):
    traffic = fit.speeds.traffic
    assert problem.traffic.mean_mps == pytest.approx(traffic.mean_mps, abs=0.002)
    assert (problem.traffic.correlation, problem.traffic.skew) == (
        traffic.correlation,
        traffic.skew,
    )
    assert 1e3 * problem.vehicles[0].consumption.kwh_per_m == pytest.approx(use.per_km, rel=1e-3)
    assert problem.energy_spread_pct == use.spread_pct
    assert problem.service_spread_pct == fit.service.spread_pct
    assert problem.customers[0].service_s == pytest.approx(fit.service.mean_s, rel=1e-3)


@pytest.mark.filterwarnings("ignore::evrp.InputWarning")
def test_a_bare_table_uses_the_settings_that_suit_its_weather(folder, fit):
    options = {"settings": folder / "fitted.toml", "battery_kwh": 40}
    assert_uses(evrp.read(folder / "stops.csv", **options), fit, fit.energy.any_weather)
    cold = evrp.read(folder / "stops.csv", temperature_c=-3, **options)
    assert_uses(cold, fit, fit.energy.by_temperature)
    assert cold.cold_pct_per_c == fit.energy.by_temperature.cold_pct_per_c


@pytest.mark.filterwarnings("ignore::evrp.InputWarning")
def test_a_toml_problem_uses_the_settings(folder, fit):
    text = 'stops = "stops.csv"\nsettings = "fitted.toml"\n[[vehicles]]\nbattery_kwh = 40\n'
    (folder / "day.toml").write_text(text)
    assert_uses(evrp.read(folder / "day.toml"), fit, fit.energy.any_weather)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[energy]\nspread_pct = 140", "energy: spread_pct"),
        ("[service]\nmean_minutes = 4", "mean_min"),
        ("[traffic]\nmean_kmh = [[30, 20], [30]]\nsd_kmh = [[3]]", "mean_kmh"),
        ('format = "evrp-problem"', "evrp-settings"),
    ],
)
def test_bad_settings_name_the_file_and_the_key(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(evrp.InputError, match=f"bad.toml: .*{message}"):
        read_settings(tmp_path / "bad.toml")


def test_recorded_energy_and_charging_are_read_as_they_are(shared):
    def recorded(name):
        return fit_log(read(shared / "data" / "recorded" / name)[0])

    assert recorded("egolf_energy.csv").energy.any_weather.spread_pct == pytest.approx(14, abs=2)
    assert recorded("i3_trips.csv").energy.by_temperature.cold_pct_per_c == pytest.approx(3, abs=1)
    assert recorded("fast_charger_visits.csv").queue.busy_probability == pytest.approx(
        0.03, abs=0.01
    )


@pytest.mark.parametrize(("by_van", "advice"), [(0.8, "--fleet list"), (0.6, "--reliability")])
def test_vans_that_differ_are_advised_their_own_rates_if_those_held(by_van, advice):
    checks = [
        Check("energy use", extent, 0.8, held, held - 0.1, held + 0.1, 25)
        for extent, held in (("a day", 0.6), ("a day, by van", by_van))
    ]
    text = io.StringIO()
    print_backtest(checks, Console(file=text, width=100))
    assert text.getvalue().endswith(f"{advice}.\n")

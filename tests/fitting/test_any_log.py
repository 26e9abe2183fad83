"""Whatever a log holds, it is either refused in words or gives settings that can be read back."""

import io

import numpy as np
import pytest
from made_logs import read
from rich.console import Console

import evrp
from evrp.fitting.fit import backtest_log, cautions, fit_log
from evrp.io.documents.settings import read_settings
from evrp.report.backtest import print_backtest, print_fit

CELLS = {
    "start": ["2030-01-01 08:00", "2030-01-02 23:59", "2030-01-03 12:00", "2030-02-01 09:00"],
    "end": ["2030-01-01 08:10", "2030-01-03 00:09", "2030-01-03 11:50", "9:05"],
    "date": ["2030-01-01", "03/04/2030", "7", "Monday"],
    "vehicle": ["a", "b", "c", "d"],
    "road": ["x", "y", "z", "w"],
    "type": ["customer", "station", "depot", "drive"],
    "distance_km": [5, 0.2, 20, 0],
    "odometer_km": [10, 15, 15, 1e6],
    "duration_min": [10, 9, 200, 0],
    "speed_kmh": [30, 159, 1, 0],
    "kwh": [1, 2, -1, 0],
    "soc_start": [90, 50, 0.5, 0],
    "soc_end": [80, 60, 100, 0],
    "temperature_c": [20, -50, 60, 99],
    "service_min": [5, 0.001, 240, 0],
    "wait_min": [0, 10, 240, -1],
    "plug": [1, 2, 3, 4],
}


def odd_log(random):
    count, columns = random.choice([31, 45, 130]), {}
    for name in random.choice(list(CELLS), random.integers(3, 11), replace=False):
        choices = [*CELLS[name], None][: random.integers(1, 6)]
        columns[name] = [choices[k] for k in random.integers(len(choices), size=count)]
    return columns


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_logs(tmp_path):
    seeds, fits = range(60), 0
    for seed in seeds:
        try:
            log = read(odd_log(np.random.default_rng(seed)))[0]
        except evrp.InputError:
            continue
        fit, checks, text = fit_log(log), backtest_log(log), io.StringIO()
        print_fit(fit, list(cautions(fit)), Console(file=text))
        print_backtest(checks, Console(file=text))
        assert "nan" not in text.getvalue(), seed
        assert all(0 <= check.low <= check.observed <= check.high <= 1 for check in checks), seed
        evrp.write(fit, tmp_path / "fitted.toml")
        assert read_settings(tmp_path / "fitted.toml", temperature_c=0), seed
        fits += 1
    assert fits > len(seeds) / 4

"""Logs as telematics export them, and a rate for each van."""

import datetime as dt
import re

import numpy as np
import pytest
from made_logs import fleet_days, only, read

import evrp

pytestmark = pytest.mark.filterwarnings("ignore::evrp.InputWarning")

ROWS = fleet_days(3, days=4, vans=2, legs=5)
ORDERS = [{"id": "a", "lat": 48.2, "lon": 11.6}]


def exported(headers, row):
    """Return a row under these headers, with the cells that their templates make."""
    start = dt.datetime.fromisoformat(row["start"])
    drive_s, stop_s = (round(60 * row[key]) for key in ("duration_min", "service_min"))
    values = {
        **row,
        "start": start,
        "end": start + dt.timedelta(seconds=drive_s),
        "metres": round(1e3 * row["distance_km"]),
        "wh": round(1e3 * row["kwh"]),
        "drive": dt.datetime.min + dt.timedelta(seconds=drive_s),
        "stop": dt.datetime.min + dt.timedelta(seconds=stop_s),
        "drive_s": drive_s,
        "stop_s": stop_s,
    }
    return {header: template.format(**values) for header, template in headers.items()}


EXPORTS = {
    "dates that hold times": {
        "Device": "{van}", "Start Date": "{start:%b %d, %Y %I:%M:%S %p}",
        "Driving Duration": "{drive:%H:%M:%S}", "Stop Date": "{end:%b %d, %Y %I:%M:%S %p}",
        "Distance (km)": "{distance_km}", "Stop Duration": "{stop:%H:%M:%S}",
        "Idling Duration": "00:01:00", "Max Speed (km/h)": "80", "Energy Used (kWh)": "{kwh}",
    },
    "dates beside times": {
        "Asset Name": "{van}", "Start Date": "{start:%Y%m%d}", "Start Time": "{start:%H%M%S}",
        "End Date": "{end:%Y%m%d}", "End Time": "{end:%H%M%S}", "Trip distance [m]": "{metres}",
        "Time at location (s)": "{stop_s}", "energyConsumedWh": "{wh}",
    },
    "units in the cells": {
        "Object": "{van}", "Beginning": "{start:%Y%m%d%H%M%S}", "Mileage": "{distance_km} km",
        "Duration": "{drive:%Hh %Mm %Ss}", "Parking time": "PT{stop_s}S", "Consumed": "{kwh} kWh",
    },
    "minutes and seconds": {
        "Reg No": "{van}", "Departed": "{start}", "Km": "{distance_km}", "kWh": "{kwh}",
        "Drive time": "{drive:%M:%S}", "Dwell": "{stop:%M:%S}",
    },
    "german": {
        "Kennzeichen": "{van}", "Abfahrt": "{start:%d.%m.%Y %H:%M:%S}",
        "Ankunft": "{end:%d.%m.%Y %H:%M:%S}", "Gefahrene Strecke (km)": "{distance_km}",
        "Standzeit": "{stop:%H:%M:%S}", "Energieverbrauch (kWh)": "{kwh}",
    },
    "german compounds": {
        "Fahrzeug": "{van}", "Fahrtbeginn": "{start}", "Fahrtende": "{end}",
        "Strecke (km)": "{distance_km}", "Standzeit": "{stop:%X}", "Verbrauch (kWh)": "{kwh}",
    },
    "names from a database": {
        "vehicle_id": "{van}", "trip_start_date": "{start}", "trip_end_date": "{end}",
        "DISTANCE_IN_KM": "{distance_km}", "stop_duration_s": "{stop_s}", "energy_in_kwh": "{kwh}",
    },
    "spanish": {
        "Vehículo": "{van}", "Fecha": "{start:%d/%m/%Y}", "Hora de salida": "{start:%X}",
        "Tiempo de conducción": "{drive:%X}", "Distancia recorrida (km)": "{distance_km}",
        "Tiempo de parada": "{stop:%X}", "Energía consumida (kWh)": "{kwh}",
    },
    "french": {
        "Véhicule": "{van}", "Date de départ": "{start}", "Date d'arrivée": "{end}",
        "Distance parcourue (km)": "{distance_km}", "Durée d'arrêt (s)": "{stop_s}",
        "Consommation (kWh)": "{kwh}",
    },
    "portuguese": {
        "Placa": "{van}", "Início da viagem": "{start}", "Duração da viagem (s)": "{drive_s}",
        "Quilometragem (km)": "{distance_km}", "Tempo parado": "{stop:%X}", "Consumo (Wh)": "{wh}",
    },
}  # fmt: skip


def assert_alike(log):
    plain = read(ROWS)[0]
    for name in "start_s", "duration_s", "distance_m":
        assert getattr(log.legs, name) == pytest.approx(getattr(plain.legs, name), abs=1)
    assert log.shifts.used == pytest.approx(plain.shifts.used)
    assert log.legs.days == 4


@pytest.mark.parametrize("headers", EXPORTS.values(), ids=EXPORTS)
def test_the_same_days_in_every_export(headers):
    log, said = read([exported(headers, row) for row in ROWS])
    assert_alike(log)
    assert log.services.duration_s == pytest.approx(read(ROWS)[0].services.duration_s, abs=1)
    assert [log.names[van] for van in log.shifts.van[:2]] == ["V0", "V1"]
    assert "warning" not in said


def test_times_of_six_digits_may_have_lost_their_first_zero():
    rows = [row | {"start": int(row["start"][11:].replace(":", ""))} for row in ROWS]
    assert read(rows)[0].legs.start_s == pytest.approx(read(ROWS)[0].legs.start_s)


@pytest.mark.parametrize("known", [{}, {"Vehicle": "{van}", "Service (s)": "{stop_s}"}])
def test_the_advice_for_unknown_headers_reads_them(known):
    headers = {"Van": "{van}", "Alku": "{start}", "Loppu": "{end}", "Matka (m)": "{metres}"}
    rows = [exported({**headers, "Kulutus": "{kwh} kWh", **known}, row) for row in ROWS]
    try:
        message = read(rows)[1]
    except evrp.InputError as error:
        message = str(error)
    assert_alike(read(rows, column=re.findall(r'--column "(.*?)"', message))[0])


def test_a_header_may_say_that_its_times_are_in_utc():
    rows = [
        {"Start (UTC)": row["start"]} | only([row], "distance_km", "duration_min")[0]
        for row in ROWS
    ]
    later_s = read(rows, timezone="+02:00")[0].legs.start_s - read(ROWS)[0].legs.start_s
    assert set(later_s) == {7200}


@pytest.mark.parametrize(
    ("header", "others"),
    [("End location", ["Depot North", "Main warehouse", "Lager Süd", "Mall charger"]),
     ("type", ["Depot North", "Lunch break", "Charging"])],
)  # fmt: skip
def test_stops_at_depots_and_chargers_are_no_service(header, others):
    usual = "12 Station Road" if header != "type" else "Delivery"
    rows = [row | {header: usual} for row in ROWS]
    rows += [ROWS[k] | {header: name, "service_min": 100} for k, name in enumerate(others)]
    log, said = read(rows)
    assert len(log.services) == len(ROWS)
    assert f"{len(others)} stops are no service" in said


def test_an_unknown_type_of_stop_gets_a_warning():
    assert "type 'Wash' count as service" in read([row | {"type": "Wash"} for row in ROWS])[1]


def two_models(days):
    """Return days of two tall and two short vans, at 0.4 and 0.2 kWh a km give or take 6%."""
    random, rows = np.random.default_rng(4), []
    for day in range(days):
        for van, model, rate in (
            ("T 1", "Tall", 0.4),
            ("T 2", "Tall", 0.4),
            ("S 1", "Short", 0.2),
            ("S 2", "Short", 0.2),
        ):
            km = random.uniform(80, 120)
            row = {"date": dt.date(2030, 1, 1) + dt.timedelta(day), "plate": van, "model": model}
            rows.append(row | {"km": km, "kwh": km * rate * random.lognormal(0, 0.06)})
    return rows


def planned(settings, *vans, **options):
    fleet = [
        {"Plate": plate, "Model": model, "Battery": 50, "kwh_per_km": 0.3} for plate, model in vans
    ]
    problem = evrp.io.from_tables(
        ORDERS, depot=(48.1, 11.5), fleet=fleet, settings=settings, **options
    )
    return [1e3 * van.consumption.kwh_per_m for van in problem.vehicles], problem


def test_each_van_and_model_gets_its_own_rate_with_the_spread_around_it(tmp_path):
    fit = evrp.fit(two_models(30))
    truth = {"Tall": 0.4, "Short": 0.2, "T 1": 0.4, "T 2": 0.4, "S 1": 0.2, "S 2": 0.2}
    assert fit.kwh_per_km_by_van == pytest.approx(truth, rel=0.04)
    assert fit.energy_spread_pct == pytest.approx(6, abs=2)
    assert not [c for c in fit.backtest() if c.extent == "a day, by van" and c.falls_short]
    evrp.write(fit, tmp_path / "fitted.toml")
    for settings in fit, tmp_path / "fitted.toml":
        rates, problem = planned(settings, ("t-1", ""), ("NEW", "short"))
        assert rates == pytest.approx([0.4, 0.2], rel=0.04)
        assert problem.energy_spread_pct == pytest.approx(6, abs=2)
    assert planned(fit, ("T 1", ""), kwh_per_km=0.5)[0] == [0.5]


def test_a_van_that_the_log_does_not_name_gets_the_whole_fleets_spread_and_a_warning():
    problem = planned(evrp.fit(two_models(30)), ("T 1", ""), ("NEW", "Other"))[1]
    assert problem.energy_spread_pct > 20
    assert "no rate for 'NEW'" in str(problem.assumptions)


def test_one_week_gives_rough_rates_and_no_less_than_the_usual_spread():
    with pytest.warns(evrp.InputWarning) as caught:
        fit = evrp.fit(two_models(5))
    assert fit.kwh_per_km_by_van["T 2"] == pytest.approx(0.4, rel=0.1)
    assert fit.energy_spread_pct == 14
    said = " ".join(str(each.message) for each in caught)
    for words in "a rough mean of 20 vehicle days", "could not learn speeds":
        assert words in said
    assert fit.not_learnt.keys() == {"speeds", "service times", "station waits"}
    assert (fit.traffic, fit.service_s) == (None, None)


def test_states_of_charge_give_rates_through_each_vans_own_battery():
    rows = [row | {"kwh": None, "Battery used (%)": 2 * row["kwh"]} for row in two_models(10)]
    fit = evrp.fit(rows)
    assert fit.kwh_per_km is None
    assert planned(fit, ("T 1", ""), ("S 1", ""))[0] == pytest.approx([0.4, 0.2], rel=0.06)


def test_settings_without_rates_by_van_are_still_of_the_first_version(tmp_path):
    evrp.write(evrp.fit(only(two_models(5), "date", "km", "kwh")), tmp_path / "fitted.toml")
    assert "version = 1\n" in (tmp_path / "fitted.toml").read_text()

"""Registers of chargers give power, plugs, hours, price and status."""

import math

import pytest
from table_helpers import export, saved, warned, windows

import evrp

AFDC = """\
Fuel Type Code,Station Name,Status Code,Access Days Time,EV Level1 EVSE Num,EV Level2 EVSE Num,\
EV DC Fast Count,Latitude,Longitude,ID,Updated At,Access Code,EV Pricing,EV Network
ELEC,Library,E,24 hours daily; pay lot,,3,,48.11,11.5,1,2030-01-01 10:00:00 UTC,public,Free,Volt
ELEC,Mall,E,6am-10pm M-F; 7am-11pm Sat,,8,2,48.12,11.5,2,,public,$1 plus $0.48 per kWh,
ELEC,Works,T,,,,6,48.13,11.5,3,,public,,
ELEC,Plans,P,,,,6,,,4,,public,,
ELEC,Office,E,,,4,,48.14,11.5,5,,private,,
CNG,Gas,E,,,,,48.15,11.5,6,,public,,
ELEC,Far,E,,,,4,40.15,11.5,7,,public,,
"""
OPEN_CHARGE_MAP = """\
ID,LocationTitle,Latitude,Longitude,ConnectionType,PowerKW,NumberOfPoints,StatusType,UsageCost
0,Hub,48.11,11.5,CCS;CCS;Type 2,150;150;22,3,Operational,79p/kWh
11,Lane,48.12,11.5,Type 2,,,Unknown,ask the operator
12,Soon,48.13,11.5,CCS,50,2,Planned For Future Date,
13,Gone,48.13,11.5,CCS,50,2,Not Operational,
"""
DAYS = "Mon", "Tue", "Wed", "Thu", "Fri"
FRENCH = """\
id_station_itinerance,nom_station,coordonneesXY,nbre_pdc,puissance_nominale,tarification,horaires
FR1,Gare,"[11.5, 48.11]",2,22,"0,39 €/kWh",Mo-Su 08:00-20:00
FR1,Gare,"[11.5, 48.11]",2,50,"0,39 €/kWh",Mo-Su 08:00-20:00
"""


def chargers(text, folder, **options):
    return export({}, stations=saved(folder, text, "chargers.csv"), battery_kwh=60, **options)


def figures(problem):
    return {
        each.id: (round(80 * 3600 / each.curve.time_s[1], 1), each.plugs, each.price_per_kwh)
        for each in problem.stations
    }


def test_the_afdc_list_gives_the_fastest_plugs_of_the_stations_that_can_be_used(tmp_path):
    problem = chargers(AFDC, tmp_path)
    assert figures(problem) == {"1": (7.2, 3, 0), "2": (50, 2, 0.48)}
    assert [windows(each) for each in problem.stations] == [[(0, math.inf)], [(7, 22)]]
    assert "left out 2 stations not in service: 'Works', 'Plans'" in warned(problem)
    for reason in "1 for other fuels", "1 over 100 km", "1 private":
        assert reason in " ".join(problem.assumptions)
    notes = problem.place("1").notes
    assert (notes["name"], notes["EV Network"], "Updated At" in notes) == ("Library", "Volt", False)


def test_a_station_that_was_never_located_is_far_from_the_stops(tmp_path):
    problem = chargers(AFDC.replace("48.11,11.5", "0,0"), tmp_path)
    assert list(figures(problem)) == ["2"]


def test_open_charge_map_is_read_with_caution_where_it_is_silent(tmp_path):
    problem = chargers(OPEN_CHARGE_MAP, tmp_path)
    assert figures(problem) == {"0 (2)": (150, 2, 0.79), "11": (7.2, 1, 0.79)}
    assert "whose status is unclear: 'Lane'" in warned(problem)


def test_a_station_that_is_listed_for_each_connector_is_one(tmp_path):
    problem = chargers(FRENCH, tmp_path)
    assert figures(problem) == {"FR1": (50, 1, 0.39)}
    assert (problem.place("FR1").lat, windows(problem.place("FR1"))) == (48.11, [(8, 20)])


def test_a_planners_own_list_needs_no_usual_headers(tmp_path):
    text = "Name,Type,Lat,Lon,Xyz,Stalls,Opening hours\nYard,DC,48.3,11.5,75 kW,4,when staffed\n"
    problem = chargers(text, tmp_path)
    assert figures(problem) == {"Yard": (75, 4, 0)}
    assert "always open" in warned(problem)


def test_only_public_chargers_are_taken_to_be_busy(tmp_path):
    assert chargers(AFDC, tmp_path).place("1").busy_probability == 0.03
    certain = {"time": ["0:00"], "mean_kmh": [30], "sd_kmh": [0]}
    assert chargers(AFDC, tmp_path, speeds=certain).place("1").busy_probability == 0
    own = "id,lat,lon,busy_pct,busy_wait_min\nown,48.3,11.5,,\nshared,48.3,11.6,25,10\n"
    waits = [(s.busy_probability, s.busy_wait_s) for s in chargers(own, tmp_path).stations]
    assert waits == [(0, 900), (0.25, 600)]


def test_a_register_among_a_problems_stops_lists_stations(tmp_path):
    saved(tmp_path, "id,type,lat,lon\nyard,depot,48.1,11.5\na,customer,48.2,11.5\n")
    saved(tmp_path, AFDC, "afdc.csv")
    toml = 'stops = ["stops.csv", "afdc.csv"]\n[[vehicles]]\nbattery_kwh = 40\nkwh_per_km = 0.2\n'
    with pytest.warns(evrp.InputWarning):
        problem = evrp.read(saved(tmp_path, toml, "problem.toml"))
    assert (len(problem.customers), list(figures(problem))) == (1, ["1", "2"])
    assert not any(station.busy_probability for station in problem.stations)


@pytest.mark.parametrize(
    ("text", "date", "hours"),
    [("Mo-Fr 07:00-19:00; Sa-Su off", None, (7, 19)), ("Mon-Fri 8-18, Sat 9-12", None, (9, 12)),
     ("Mon-Fri 8-18, Sat 9-12", "2030-05-06", (8, 18)), ("Closed on Sundays", None, (0, math.inf)),
     ("7 a.m.-9 p.m. M-Th, 7am-noon F; ask inside", None, (7, 12)),
     ("Lun-Vie 8:00 a 20:00", None, (8, 20)), ("0:00-7:00, 9:00-13:00", None, (9, 13)),
     ("Sat: 12:00am-12:00am; Sun: 12:00am-12:00am", "2030-05-04", (0, math.inf)),
     ("Sat: 12:00am-12:00am; Sun: 12:00am-12:00am", None, None), ("Weekends only", None, None),
     ("Mo-Fr 07:00-19:00", "2030-05-05", None), ("last entry 21:30", None, None),
     ("; ".join(f"{day}: 12:00am-6:00am, 7:00pm-12:00am" for day in DAYS), None, (19, 24))],
)  # fmt: skip
def test_hours_that_state_times_are_kept_or_the_station_is_left_out(text, date, hours):
    station = {"id": "s", "lat": 48.3, "lon": 11.5, "Opening hours": text}
    problem = export({}, stations=[station], date=date)
    assert list(map(windows, problem.stations)) == ([[hours]] if hours else [])
    assert ("left out 1 station" in warned(problem)) == (hours is None)


def test_a_station_with_restricted_access_is_left_out(tmp_path):
    text = "ID,Latitude,Longitude,EV DC Fast Count,Restricted Access\n"
    text += "1,48.11,11.5,2,true\n2,48.12,11.5,2,false\n3,48.13,11.5,2,\n"
    assert list(figures(chargers(text, tmp_path))) == ["2", "3"]


def test_a_list_of_ports_gives_each_station_its_fastest_and_their_number(tmp_path):
    text = "ID,Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,"
    text += "EV J1772 Power Output (kW),EV CCS Power Output (kW),EV J3400 Power Output (kW)\n"
    ports = {"1": ["6.6,,", ",60,", ",180,", ",180,"], "2": [",,200", ",,200", ",,200"]}
    text += "".join(f"{k},48.1{k},11.5,1,3,{port}\n" for k in ports for port in ports[k])
    assert figures(chargers(text, tmp_path)) == {"1": (180, 2, 0), "2": (200, 3, 0)}


def test_without_a_rating_only_the_connectors_say_what_is_fast(tmp_path):
    text = """\
ID,LocationTitle,Latitude,Longitude,ConnectionType,NumberOfPoints,UsageType
1,Rapid Tyres DC,48.11,11.5,Type 2;,4,Public
2,Mixed,48.12,11.5,Type 2; CCS (Type 2); Type 2;,6,Public
3,Fast,48.13,11.5,CCS (Type 2);,4,Public
4,Drive,48.14,11.5,Type 2;,1,Privately Owned - Notice Required
"""
    assert figures(chargers(text, tmp_path)) == {"1": (7.2, 4, 0), "2": (50, 1, 0), "3": (50, 4, 0)}

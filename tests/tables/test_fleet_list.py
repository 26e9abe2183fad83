"""A list of vans is read as it is kept in an office, and each van goes by its plate."""

import math
import re

import pytest
from table_helpers import HOUR, YARD, export, quietly, records, saved, warned

import evrp
from evrp.io import spec

LISTS = {
    "keys": (
        "id,battery_kwh,kwh_per_km,payload_kg,volume_m3,shift_start,shift_end,start_soc_pct\n"
        "AB-12,60,0.24,900,7.5,06:30,15:00,80\n"
    ),
    "english": (
        "Asset No,Registration,Make,Model,Usable battery (kWh),Efficiency (Wh/km),Max load (t),"
        "Cargo volume (l),Shift,Charge at start,Year,Odometer (km)\n"
        "17,AB-12,Acme,Boxy,60,240,0.9,7500,6:30am - 3pm,80%,2028,41200\n"
    ),
    "spanish": (
        "Matrícula;Modelo;Batería (kWh);Consumo (kWh/100 km);Carga útil (kg);Volumen (m³);"
        "Inicio de jornada;Fin de jornada;Nivel de batería inicial (%)\n"
        "AB-12;Boxy;60;24;900;7,5;06:30;15:00;80\n"
    ),
    "portuguese": (
        "Placa;Modelo;Capacidade da bateria (kWh);Consumo médio (kWh/km);Capacidade de carga (kg);"
        "Cubagem (m3);Início do turno;Fim do turno;Bateria inicial\n"
        "AB-12;Boxy;60;0,24;900;7,5;06h30;15h00;0,8\n"
    ),
    "french": (
        "Immatriculation;Modèle;Capacité batterie;Consommation;Charge utile;Volume utile (m3);"
        "Début de service;Fin de service;Niveau de charge au départ\n"
        "AB-12;Boxy;60 kWh;24 kWh/100km;900 kg;7,5;6h30;15h;80 %\n"
    ),
    "german": (
        "Fuhrpark Nord\n\nKfz-Kennzeichen;Fahrzeugtyp;Akkukapazität (kWh);Verbrauch kWh/100km;"
        "Nutzlast kg;Laderaum (m³);Schichtbeginn;Schichtende;Ladestand bei Abfahrt (%)\n"
        "AB-12;Boxy;60;24;900;7,5;6:30 Uhr;15:00;80\nSumme;;60;;900;;;;\n"
    ),
}
MIXED = [
    {"Plate": "BIG 1", "Model": "Tall", "Driver": "Ana", "Payload": 900, "Battery": 60},
    {"Plate": "BIG 2", "Model": "Tall", "Driver": "Bo", "Payload": 900, "Battery": 60},
    {"Plate": "WEE 3", "Model": "Short", "Driver": "Cy", "Payload": 300, "Battery": 30},
]


def with_fleet(fleet, *orders, **options):
    return export(*orders or [{"kg": 5}], fleet=fleet, **options)


def rate(van):
    return 1e3 * van.consumption.kwh_per_m


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_one_van_is_the_same_in_every_list(text, tmp_path):
    problem = with_fleet(saved(tmp_path, text, "vans.csv"))
    [van] = problem.vehicles
    assert (van.id, van.count, van.shift_start_s / HOUR, van.shift_end_s / HOUR) == (
        "AB-12",
        1,
        6.5,
        15,
    )
    figures = van.battery_kwh, rate(van), van.payload_kg, van.volume_m3, van.start_soc_pct
    assert figures == pytest.approx((60, 0.24, 900, 7.5, 80))
    assert (problem.energy_spread_pct, problem.service_spread_pct) == (14, 100)
    assert not warned(problem)


def test_every_key_of_a_vehicle_is_a_column_with_the_same_meaning(tmp_path):
    keys = {
        "id": "night", "count": 2, "depot": "depot", "battery_kwh": 50, "kwh_per_km": 0.2,
        "kwh_per_tonne_km": 0.04, "auxiliary_kw": 1.5, "start_soc_pct": 70, "min_soc_pct": 15,
        "max_soc_pct": 90, "max_charge_kw": 80, "min_charge_pct": 5, "payload_kg": 700,
        "volume_m3": 6, "fixed_cost": 40, "cost_per_km": 0.1, "shift_start": "22:00",
        "shift_end": "06:00", "max_duration_h": 7.5, "max_trips": 2, "reload_min": 15,
        "end": "last", "break_min": 30, "break_earliest": "01:00", "break_latest": "02:30",
        "max_driving_h": 4.5, "max_stops": 30, "overtime_after_h": 6, "overtime_per_h": 12,
    }  # fmt: skip
    cells = keys | {"capacities": "crates=8", "reload_depots": "depot"}
    assert cells.keys() == spec.VEHICLE_KEYS.keys()
    orders = saved(tmp_path, "id,lat,lon,kg,m3,crates\na,48.2,11.6,5,1,2\n")
    lines = "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    toml = f'version = 3\nstops = "stops.csv"\ndepot = "{YARD}"\n[[vehicles]]\n{lines}'
    toml += 'capacities = { crates = 8 }\nreload_depots = ["depot"]\n'
    listed = quietly(orders, depot=YARD, fleet=[cells])
    assert listed == quietly(saved(tmp_path, toml, "day.toml"), evrp.read)
    assert listed.vehicles[0].break_latest_s == 26.5 * HOUR


def test_the_plan_names_each_van_by_its_plate_and_keeps_to_its_payload():
    problem = with_fleet(MIXED[1:], {"kg": 850}, {"kg": 250})
    result = evrp.solve(problem, iterations=5, threads=1)
    assert result.evaluation.feasible
    assert {r.vehicle: [s.id for s in r.stops] for r in result.plan.routes} == {
        "BIG 2": ["0"],
        "WEE 3": ["1"],
    }


def test_rows_without_plates_go_by_their_model_and_may_have_a_count():
    rows = [{"Model": m, "Quantity": n} for m, n in (("Tall", 3), ("Short", ""), ("Short", 1))]
    counts = {van.id: van.count for van in with_fleet(rows).vehicles}
    assert counts == {"Tall": 3, "Short 1": 1, "Short 2": 1}


def test_a_list_of_plates_alone_takes_its_figures_from_the_flags(tmp_path):
    problem = with_fleet(saved(tmp_path, "Plate\nA 1\nB 2\n", "vans.csv"), battery_kwh=40)
    assert [(van.id, van.battery_kwh) for van in problem.vehicles] == [("A 1", 40), ("B 2", 40)]


@pytest.mark.parametrize(
    ("cells", "vans"),
    [({"Van": "big-2"}, ("BIG 2",)), ({"vehicle": "Cy"}, ("WEE 3",)),
     ({"vehicle_types": "tall"}, ("BIG 1", "BIG 2"))],
)  # fmt: skip
def test_an_order_may_name_a_plate_a_driver_or_a_model(cells, vans):
    assert with_fleet(MIXED, {"kg": 5, **cells}).customers[0].vehicles == vans


def test_a_van_is_based_at_a_depot_by_its_id_its_name_or_its_position():
    stops = [*records({}), {"id": "2", "type": "depot", "x": 5000, "y": 0, "name": "East Yard"}]
    homes = ["DEPOT", "east yard", "9000,0", "9000,0"]
    problem = quietly(stops, fleet=[{"Plate": f"V{k}", "Base": x} for k, x in enumerate(homes)])
    assert [problem.place(van.depot).x_m for van in problem.vehicles] == [0, 5000, 9000, 9000]
    assert len(problem.depots) == 3
    assert with_fleet([{"Plate": "A", "Base": "Home"}]).vehicles[0].depot == "depot"


def test_a_van_out_of_service_stays_at_home_and_a_diesel_has_no_battery():
    rows = [
        {"Plate": "A", "Status": "Workshop", "Fuel": "Electric", "Battery": 50, "Consumption": 0.2},
        {"Plate": "B", "Status": "Active", "Fuel": "Diesel", "Consumption": "9 l/100km"},
        {"Plate": "C", "Status": "Active", "Fuel": "Electric", "Battery": 50, "Consumption": 0.2},
    ]
    problem = with_fleet(rows)
    assert {van.id: van.battery_kwh for van in problem.vehicles} == {"B": None, "C": 50}
    assert warned(problem) == "warning: vans: left out 1 van not in service: 'A'."
    diesel, electric = with_fleet(rows, battery_kwh=70, kwh_per_km=0.5).vehicles
    assert (diesel.battery_kwh, electric.battery_kwh, rate(electric)) == (None, 70, 0.5)


def test_a_blank_limit_among_filled_ones_gets_a_warning():
    problem = with_fleet([*MIXED, {"Plate": "X", "Battery": 40}, {"Plate": "Y", "Payload": 500}])
    assert (problem.vehicles[-2].payload_kg, problem.vehicles[-1].battery_kwh) == (math.inf, None)
    assert "no payload_kg for 'X'" in warned(problem)
    assert "no battery_kwh for 'Y'" in warned(problem)


@pytest.mark.parametrize("header", ["Max weight", "Peso máximo (kg)", "Poids maxi"])
def test_a_greatest_weight_is_the_payload_unless_it_may_be_the_vans_own(header):
    light, heavy = (with_fleet([{"Plate": "A", header: kg}]) for kg in (800, 3500))
    assert (light.vehicles[0].payload_kg, heavy.vehicles[0].payload_kg) == (800, math.inf)
    assert f"column '{header}' looks like a limit" in warned(heavy)


@pytest.mark.parametrize(
    ("header", "figure", "field"),
    [("Charge maximale", 900, "payload_kg"), ("Charge maximale", 90, "max_soc_pct"),
     ("Carga máxima (%)", 90, "max_soc_pct"), ("Carga máxima (kg)", 90, "payload_kg"),
     ("Nivel de batería mínima", 15, "min_soc_pct"), ("Carga inicial (%)", 70, "start_soc_pct"),
     ("Potencia de carga", 50, "max_charge_kw"), ("Ladevolumen", 7, "volume_m3")],
)  # fmt: skip
def test_a_word_for_both_load_and_charge_is_settled_by_what_stands_with_it(header, figure, field):
    problem = with_fleet([{"Plate": "A", "Battery": 60, header: figure}], {"kg": 5, "m3": 1})
    assert getattr(problem.vehicles[0], field) == figure


def test_a_ruled_line_is_no_van(tmp_path):
    vans = saved(tmp_path, "```\nPlate,Payload\n-----\nA,900\n```\n", "vans.csv")
    assert [van.id for van in with_fleet(vans).vehicles] == ["A"]


@pytest.mark.parametrize("cells", [{"Battery (kWh)": 50}, {"Consumption (kWh/km)": 0.25}, {}])
def test_a_range_is_a_limit_whatever_else_is_given(cells):
    problem = with_fleet([{"Plate": "A", "Range (km)": 200, **cells}])
    assert problem.vehicles[0].battery_kwh / rate(problem.vehicles[0]) == pytest.approx(200)
    assert "ranges are taken as true" in warned(problem)


def test_a_column_of_containers_is_a_capacity_and_one_that_no_order_uses_is_no_fault():
    rows = [{"Plate": "A", "Battery": 50, "Max pallets": 6, "Volume (m3)": 9}]
    problem = with_fleet(rows, {"Pallets": 2})
    assert (problem.vehicles[0].capacities, problem.customers[0].loads) == (
        {"pallets": 6},
        {"pallets": 2},
    )
    assert not warned(with_fleet(rows, {}))


def test_a_shift_with_only_a_start_gets_an_end():
    vans = with_fleet([{"Plate": "A", "Start": "6:00"}, {"Plate": "B", "Start": "14:00"}]).vehicles
    assert [van.shift_end_s / HOUR for van in vans] == [18, 24]


@pytest.mark.parametrize(
    ("cells", "field", "value"),
    [({"Lastvikt (t)": 0.8}, "payload_kg", 800), ({"Xyz": "48 kWh"}, "battery_kwh", 48),
     ({"Max weight": 4000}, "payload_kg", 4000), ({"Max charge": 150}, "max_charge_kw", 150),
     ({"Pass": "6:00-14:00"}, "shift_end_s", 14 * HOUR),
     ({"Börjar": "6:00"}, "shift_start_s", 6 * HOUR)],
)  # fmt: skip
def test_the_advice_for_an_unknown_column_reads_it(cells, field, value):
    rows = [{"Plate": "A", "Model": "Tall", **cells}]
    first, *_, as_note = re.findall(r'--column "(.*?)"', warned(with_fleet(rows)))
    assert getattr(with_fleet(rows, column=first).vehicles[0], field) == pytest.approx(value)
    assert next(iter(cells)) not in warned(with_fleet(rows, column=as_note))


@pytest.mark.parametrize(("cell", "kwh_per_km"), [(24, 0.24), (240, 0.24), (2.5, 0.4 / 1.609344)])
def test_a_consumption_without_a_unit_is_refused_with_the_option_that_reads_it(cell, kwh_per_km):
    rows = [{"Plate": "A", "Battery": 50, "Consumption": cell}]
    with pytest.raises(evrp.InputError, match="names no unit") as caught:
        with_fleet(rows)
    advice = re.search(r'--column "(.*?)"', str(caught.value))[1]
    assert rate(with_fleet(rows, column=advice).vehicles[0]) == pytest.approx(kwh_per_km)


def test_a_mapping_for_the_orders_leaves_the_same_header_of_the_list_alone():
    rows = [{"Plate": "A", "Payload": 700, "Gross": 3500}]
    problem = with_fleet(rows, {"Gross": 40}, column="Gross=demand")
    assert (problem.customers[0].demand_kg, problem.vehicles[0].payload_kg) == (40, 700)


@pytest.mark.parametrize(
    ("text", "message"),
    [("Plate,Payload\nA 1,900\na-1,800\n", "row 3, column 'Plate': 'a-1' is also in row 2"),
     ("Plate,Payload\nA,heavy\n", "row 2, column 'Payload': 'heavy' is not a number"),
     ("Plate,Payload\nA,900\nSpare vans,\nB,800\n", "row 3: 'Spare vans' has no payload, battery"),
     ("Plate,count\nA,1.5\n", "row 2, column 'count': give a whole number"),
     ("Plate,Shift\nA,6-10 / 14-18\n", "row 2, column 'Shift': a van has one shift"),
     ("Plate,Depot\nA,North\nB,South\n", "row 2: depot: there is no depot 'North'"),
     ("Plate,reload_min\nA,10\n", "row 2: reload_min means nothing without max_trips"),
     ("Plate,kwh_per_km\nA,0.2\n", "row 2: a consumption needs a battery"),
     ("Plate,Available\nA,no\n", "column 'Available' says that no van is available"),
     ("Rek,Kantavuus\nA,900\n", "no column was recognised among 'Rek', 'Kantavuus'")],
)  # fmt: skip
def test_a_fault_names_the_file_and_the_place(text, message, tmp_path):
    with pytest.raises(evrp.InputError, match=rf"vans\.csv: {message}"):
        with_fleet(saved(tmp_path, text, "vans.csv"))


def test_an_order_for_a_van_that_is_not_listed_is_refused():
    with pytest.raises(evrp.InputError, match=r"not in the fleet list\. Did you mean 'WEE 3'"):
        with_fleet(MIXED, {"kg": 5, "vehicle": "WEE 4"})

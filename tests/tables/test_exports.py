"""Exports of orders are read as they are, in five languages, and their text reaches the driver."""

import math

import pytest
from table_helpers import HOUR, YARD, export, notices, quietly, records, saved, warned, windows

import evrp

EXPORTS = {
    "route planner": (
        "Order No,Recipient Name,Address Line 1,Latitude,Longitude,Earliest time,Latest time,"
        "Time at stop (minutes),Package Count,Total Weight (kg),Phone Number,Notes\n"
        "A7,Ana,1 High St,48.2,11.6,9:00 AM,12:30 PM,8,3,40.5,0123,Ring\n"
    ),
    "shop": (
        "Name,Created at,Shipping Name,Shipping Street,Shipping Phone,Notes,Total,GPS,"
        "Delivery Time,Cart Weight (g),Service (s)\n"
        'A7,2030-04-30 14:00:00 -0700,Ana,1 High St,0123,Ring,9.99,"48.2, 11.6",9am - 12:30pm,'
        "40500,480\n"
    ),
    "spanish": (
        "Nº de pedido;Cliente;Dirección;Coordenadas;Franja horaria;T. descarga (min);Bultos;Kilos;"
        "Tfno.;Observaciones;Fecha de creación\n"
        "A7;Ana;1 High St;48,2 11,6;de 9 a 12:30;8;3;40,5;0123;Ring;30/04/2030 10:00\n"
    ),
    "portuguese": (
        "Pedido;Nome do Cliente;Endereço;Latitude;Longitude;Início da Janela;Fim da Janela;"
        "Tempo de Atendimento;Volumes;Peso Bruto (kg);Telefone;Obs.\n"
        "A7;Ana;1 High St;48,2;11,6;09h00;12h30;00:08;3;40,5;0123;Ring\n"
    ),
    "french": (
        "N° de commande;Destinataire;Adresse de livraison;Lat;Long;Créneau;Durée sur place;"
        "Nb colis;Poids;Tél.;Consignes;Date de commande\n"
        "A7;Ana;1 High St;48,2;11,6;entre 9h et 12h30;8 mn;3;0,0405 t;0123;Ring;30/04/2030 10:00\n"
    ),
    "german": (
        "Auftrags-Nr.;Kundenname;Straße;Breitengrad;Längengrad;Lieferzeitfenster von;"
        "Lieferzeitfenster bis;Entladezeit [Min.];Menge;Bruttogewicht in kg;Tel.;Lieferhinweis\n"
        "A7;Ana;1 High St;48,2;11,6;9 Uhr;12.30 Uhr;8;3;40,5;0123;Ring\nSumme;;;;;;;8;3;40,5;;\n"
    ),
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_one_order_is_the_same_in_every_export(text, tmp_path):
    problem = quietly(saved(tmp_path, text), depot=YARD, payload_kg=800)
    [order] = problem.customers
    assert (order.id, order.lat, order.lon, order.service_s) == ("A7", 48.2, 11.6, 480)
    assert windows(order) == [(9, 12.5)]
    assert order.demand_kg == pytest.approx(40.5)
    usual = {"name": "Ana", "address": "1 High St", "phone": "0123", "notes": "Ring"}
    assert usual.items() <= order.notes.items()
    assert problem.places[0] == evrp.Depot("depot", lat=48.1, lon=11.5)
    assert not warned(problem)


@pytest.mark.parametrize(
    ("cell", "hours"),
    [("09:00\u201312:00", [(9, 12)]), ("9-5", [(9, 17)]), ("1-3pm", [(13, 15)]),
     ("11-1pm", [(11, 13)]), ("0900-1200", [(9, 12)]), ("9.00-12.00", [(9, 12)]),
     ("Morning (8-12)", [(8, 12)]), ("das 9h às 12h", [(9, 12)]), ("ab 14 Uhr", [(14, math.inf)]),
     ("no later than 11:00", [(0, 11)]), ("a partir de las 10", [(10, math.inf)]),
     ("14-18 / 8-12", [(8, 12), (14, 18)]), ("anytime", [(0, math.inf)]),
     ("Wed 1 May, 9 AM - noon", [(9, 12)]), ("2030-05-01 22:00-02:00", [(22, 26)]),
     ("2030-05-01T09:00+02:00/2030-05-01T12:00+02:00", [(9, 12)])],
)  # fmt: skip
def test_a_window_in_one_cell(cell, hours):
    assert windows(export({"Slot": cell}, {"Slot": "9:00-10:00"}).customers[0]) == hours


@pytest.mark.parametrize(
    "cell", ["14:00", "1-3", "a las 9", "Mon 9-17, Sat 9-12", "555-0101", "AM"]
)
def test_a_window_that_could_mean_two_things_is_refused(cell):
    with pytest.raises(evrp.InputError, match=r"row 0, column 'Slot': .* not a time window"):
        export({"Slot": cell}, {"Slot": "9:00-10:00"})


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Where", "(48.2, -11.6)"), ("Location", "48.2 N 11.6 W"), ("lng/lat", "-11.6;48.2"),
     ("geometry", "POINT (-11.6 48.2)"), ("Map", "https://maps.example/?q=48.2,-11.6&z=3")],
)  # fmt: skip
def test_a_position_in_one_cell(header, cell):
    [order] = quietly([{"id": "a", header: cell}], depot=(48, -11)).customers
    assert (order.lat, order.lon) == (48.2, -11.6)


def test_coordinates_under_unknown_headers_are_pointed_out():
    with pytest.raises(evrp.InputError, match='--column "Leveys=lat" --column "Pituus=lon"'):
        quietly([{"id": "a", "name": "b", "Leveys": 48.2, "Pituus": 11.6}], depot=YARD)


def test_missing_and_repeated_ids_are_made_distinct():
    named = export({"id": "a"}, {"id": "a"}, {"id": "a (2)"}, {"id": "", "name": "Bo"}, {"id": ""})
    assert [order.id for order in named.customers] == ["a", "a (3)", "a (2)", "Bo", "row 4"]
    assert "'a' is also in row 0" in warned(named)
    assert [place.id for place in export({"id": "depot"}).places] == ["depot*", "depot"]


def test_a_table_made_for_evrp_keeps_its_ids():
    rows = [{"name": row.pop("id"), "Order No": f"#{row['x']}", **row} for row in records({})]
    assert [place.id for place in quietly(rows).places] == ["depot", "a"]


def test_other_columns_are_carried_as_text():
    cells = {"Rua": "Rua A", "Número": 12, "CEP": "01000", "Cidade": "Rio", "Gate": "007"}
    [order] = export({**cells, "Price": 9.5, "Fragile": True, "Empty": "n/a"}).customers
    carried = {"Gate": "007", "Price": "9.5", "Fragile": "True"}
    assert order.notes == {"address": "Rua A 12, 01000 Rio", **carried}


def test_column_names_a_field_its_unit_or_a_note():
    cells = {"Massa totale [lb]": 100, "Fra": "9:00", "Duration": 7, "Tid": 120}
    given = ["massa totale [lb]=demand", "Fra=window_start", "Duration=note", "Tid=service_s"]
    [order] = export(cells, column=given).customers
    assert (order.demand_kg, order.opens_s, order.service_s) == (45.359237, 9 * HOUR, 120)
    assert order.notes == {"Duration": "7"}
    assert export(cells, columns=dict(each.split("=") for each in given)).customers == (order,)


@pytest.mark.parametrize(
    ("column", "message"),
    [("Gross", "HEADER=FIELD"), ("Gross=demnd", "Did you mean 'demand'"),
     ("Gros=demand", "in no table. Did you mean 'Gross'"), (["Gross=prize", "Net=prize"], "both")],
)  # fmt: skip
def test_a_wrong_column_option_is_explained(column, message):
    with pytest.raises(evrp.InputError, match=message):
        export({"Gross": 4, "Net": 3}, column=column)


def test_the_depot_option_moves_a_tables_own_depot_and_keeps_its_hours():
    problem = quietly(records({}, depot={"window_start": "6:00"}), depot="500,-20")
    assert problem.depots == (evrp.Depot("depot", x_m=500, y_m=-20, opens_s=6 * HOUR),)
    assert "is moved" in warned(problem)
    with pytest.raises(evrp.InputError, match="latitude first"):
        export({}, depot="-104.99,39.74")


def test_one_run_reports_every_fault_of_every_file(tmp_path):
    orders = "id,lat,lon,weight,slot\n1,48.2,,heavy,9-12\n2,148,11,4,soon\n3,48,11,4,9-12,x\n"
    chargers = saved(tmp_path, "id,lat,lon,plugs\ns,48,11,1.5\n", "chargers.csv")
    with pytest.raises(evrp.InputError) as caught:
        quietly(saved(tmp_path, orders + "4,48,11,4,9-12\n"), stations=chargers)
    places = [line.split(": ")[1] for line in str(caught.value).splitlines()[1:]]
    assert places == [
        *("row 2, column 'lon'", "row 2, column 'weight'", "row 3, column 'lat'"),
        *("row 3, column 'slot'", "row 4, column 6", "row 2, column 'plugs'"),
        "no row has the type 'depot'. Say where the vans start and end",
    ]


def test_a_column_of_faults_is_cut_short():
    with pytest.raises(
        evrp.InputError, match=r"row 19, [^\n]*\n.* 5 more faults in column 'demand'"
    ):
        export(*[{"demand": "some"}] * 25)


def test_the_block_is_one_warning_and_stays_with_the_problem():
    with pytest.warns(evrp.InputWarning) as caught:
        problem = evrp.io.from_tables(records({"Gewicht": 4, "Tor": "B", "volume": 2}))
    block, doubt = (str(each.message) for each in caught)
    assert "'Gewicht' as demand_kg, 'volume' as volume_m3; as text: 'Tor'" in block
    assert problem.assumptions == (*block.split("\n  ")[1:], f"warning: {doubt}")


def test_a_footer_is_skipped_but_an_order_with_no_position_is_not(tmp_path):
    text = "Name,Address,lat,lon\nAna,1 High St,48.2,11.6\n"
    footer = saved(tmp_path, text + "Exported on 1 May 2030\n")
    assert "row 3 is a footer" in notices(footer, depot=YARD)
    with pytest.raises(evrp.InputError, match="row 3, column 'lat': the cell is empty"):
        quietly(saved(tmp_path, text + "Bo,2 High St,,\n"), depot=YARD)


def test_a_customer_may_be_called_total():
    assert [order.id for order in export({"id": "Total"}, {}).customers] == ["Total", "1"]
    assert "row 1 is skipped as a row of totals" in warned(export({}, {"id": "Total"}))


def stamped(start, depot=None, **options):
    problem = quietly(records({"window_start": start}, depot={"window_start": depot}), **options)
    return problem.place("a").opens_s / HOUR


@pytest.mark.parametrize(
    "stamp",
    ["2030-07-01T07:00:00.000Z", "2030-07-01 07:00 UTC", "2030-07-01T01:00-06:00", 1909119600,
     "1909119600000", "07/01/2030 9:00"],
)  # fmt: skip
def test_times_are_converted_to_the_zone(stamp):
    assert stamped(stamp, timezone="Europe/Paris") == 9


def test_the_zone_is_the_one_that_the_offsets_agree_on_or_the_depots():
    assert stamped("2030-07-01T09:00-06:00") == 9
    assert stamped("2030-07-01T07:00Z", depot="2030-07-01T06:00+02:00") == 9
    assert stamped("2030-07-01T08:00+01:00", depot="2030-07-01T06:00+02:00") == 9


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [(["2030-07-01T07:00Z"], "in UTC"), ([1909119600], "Unix time"),
     (["2030-07-01T07:00+00:00"], "in UTC"),
     (["2030-07-01T07:00+01:00", "2030-07-01T07:00+02:00"], "different offsets")],
)  # fmt: skip
def test_an_unclear_zone_is_refused_by_name(stamps, cause):
    with pytest.raises(evrp.InputError, match=f"row 0, column 'From': .*{cause}.*--timezone"):
        export(*({"From": stamp} for stamp in stamps))


def test_an_unknown_zone_gets_a_hint():
    with pytest.raises(evrp.InputError, match="America/Denver"):
        export({}, timezone="Denver")


def test_only_the_number_that_raises_doubt_is_named():
    with pytest.raises(evrp.InputError, match=r"^stops: row 2, column 'opens': 13\.5 could"):
        quietly(records({"opens": 9}, {"opens": 13.5}))

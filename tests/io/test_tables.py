"""Each way of saving a table must give the same problem, or a refusal that names the cause."""

import csv
import io
import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.files import decode
from tests.support.shared import SHARED, needs_shared

SITES = "id,x,y\nKöln,0,0\n007,3,4\nNA,0,8\n"
FLOWS = "origin,destination,flow\nKöln,007,1200.5\n007,NA,3\n"
LANES = {("Köln", "007"): 1200.5, ("007", "NA"): 3}
DISTANCES = [[0, 5, 8], [5, 0, 5], [8, 5, 0]]


@pytest.fixture
def read(tmp_path):
    def read(data="", **tables):
        tables = {
            key: text
            for key, text in {"sites": SITES, "flows": FLOWS, **tables}.items()
            if text is not None
        }
        for key, text in tables.items():
            (tmp_path / f"{key}.csv").write_bytes(
                text if isinstance(text, bytes) else text.encode()
            )
        files = "".join(f'{key} = "{key}.csv"\n' for key in tables)
        (tmp_path / "problem.toml").write_text(
            f"[network]\nhubs = 1\ncentrals = 1\n[data]\n{files}{data}"
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = ch.load(tmp_path)
        read.notes = " ".join(str(warning.message) for warning in caught)
        return problem

    return read


def lanes_of(problem):
    ids, lanes = problem.sites.ids, problem.lanes
    return {
        (ids[o], ids[d]): flow
        for o, d, flow in zip(lanes.origin, lanes.destination, problem.mean_flows, strict=True)
    }


def distances_of(problem):
    order = [problem.sites.position(site) for site in ("Köln", "007", "NA")]
    return problem.cost.matrix[np.ix_(order, order)].tolist()


FLOW_FORMS = {
    "clean": (FLOWS, ""),
    "tabs, UTF-16": (FLOWS.replace(",", "\t").encode("utf-16"), ""),
    "pipes, old Mac line ends": (FLOWS.replace(",", "|").replace("\n", "\r"), ""),
    "spaces": (FLOWS.replace(",", "  "), ""),
    "a sep= line": ("sep=;\n" + FLOWS.replace(",", ";"), ""),
    "German": (
        "Von;Nach;Menge\r\nKöln;007;1.200,5\r\n007;NA;3\r\n".encode("cp1252"),
        "decimal marks",
    ),
    "French": ("origin;destination;flow\nKöln;007;1\u202f200,5\n007;NA;3\n", "decimal marks"),
    "Swiss": ("origin;destination;flow\nKöln;007;1'200.5\n007;NA;3\n", ""),
    "thousands": ('origin,destination,flow\nKöln,007,"1,200.5"\n007,NA,3\n', ""),
    "padding": (' origin , destination , flow \n Köln\xa0, ="007" , 1200.5 \n007, NA, 3\n', ""),
    "title": ("Lanes, week 3\n\n,,\n" + FLOWS, "skipped the title"),
    "total and footnote": (FLOWS + ",,\nGrand Total,,1203.5\nSource: our ERP\n", "row 5, 6"),
    "subtotals": (
        "from,to,qty\nKöln,007,1200.5\nKöln Total,,1200.5\n007,NA,3\n",
        "skipped the total",
    ),
    "bare total": (FLOWS + ",,1203.5\n", "skipped the total"),
    "repeated heading": (FLOWS + FLOWS.splitlines()[0], "repeated heading"),
    "no heading": (FLOWS.partition("\n")[2], "no headings"),
    "empty first column": ("".join(f",{line}\n" for line in FLOWS.splitlines()), ""),
    "other names": (
        "Order no,VOLUME (pallets),Ship To,ShipFrom,Carrier\n1,1200.5,007,Köln,X\n2,3,NA,007,Y\n",
        "",
    ),
    "labels beside the volume": (
        "Load ID,From,To,Volume,Volume unit\n1,Köln,007,1200.5,t\n2,007,NA,3,t\n",
        "",
    ),
    "one unnamed number": ("From,To,Crates\nKöln,007,1200.5\n007,NA,3\n", "took 'Crates'"),
    "a rate": ("From,To,Week,Crates per week\nKöln,007,1,1200.5\n007,NA,1,3\n", "took 'Crates per"),
    "a rate with a slash": ("From,To,Boxes/day\nKöln,007,1200.5\n007,NA,3\n", "took 'Boxes/day'"),
    "a temperature": ("From,To,Temp C,Crates\nKöln,007,4,1200.5\n007,NA,2,3\n", "took 'Crates'"),
    "one scenario": (
        "From,To,Flow,Szenario\nKöln,007,1200.5,x\n007,NA,3,x\n",
        "ignored 'Szenario'",
    ),
    "shipments": (
        "origin,destination,flow\nKöln,007,1000\n007,NA,3\nKöln,007,200.5\nNA,007,0\n",
        "",
    ),
    "loose ids": ("origin,destination,flow\nKÖLN,7,1200.5\n07,n a,3\n", "'7' for '007'"),
    "matrix": (",NA,007,Köln\nKöln,,1200.5,-\n007,3,-,\n", ""),
    "matrix with totals": (
        "From \\ To,007,NA,Total\nKöln,1200.5,,1200.5\n007,,3,3\nTotal,1200.5,3,1203.5\n",
        "totals",
    ),
    "matrix with names": (
        "Flows\n,,Bond,Nantes\nName,id,007,NA\nCologne,Köln,1200.5,\nBond,007,,3\n",
        "names",
    ),
    "names after ids": (
        "id,name,007,NA\n,,Bond,Nantes\nKöln,Cologne,1200.5,\n007,Bond,,3\n",
        "names",
    ),
}


@pytest.mark.parametrize(("text", "note"), FLOW_FORMS.values(), ids=FLOW_FORMS)
def test_forms_of_flows(read, text, note):
    assert lanes_of(read(flows=text)) == LANES
    assert note in read.notes if note else read.notes == ""


DISTANCE_FORMS = {
    "one way": "from,to,km\nKöln,007,5\nNA,Köln,8\n007,NA,5\n",
    "no heading": "Köln,007,5\nNA,Köln,8\n007,NA,5\n",
    "lower triangle": ",Köln,007,NA\nKöln\n007,5\nNA,8,5\n",
    "zeros below": "id,Köln,007,NA\nKöln,0,5,8\n007,0,0,5\nNA,0,0,0\n",
    "dashes, another order": "km,NA,Köln,007\nKöln,8,–,5\n007,5,5,x\nNA,-,8,5\n",
    "a diagonal": ",Köln,007,NA\nKöln,1,5,8\n007,5,1,5\nNA,8,5,1\n",
    "names around": ",,Cologne,Bond,Nantes\n,,Köln,007,NA\nCologne,Köln,0,5,8\nBond,007,5,0,5\n"
    "Nantes,NA,8,5,0\n",
}


@pytest.mark.parametrize("sites", ["id\nKöln\n007\nNA\n", None], ids=["with sites", "without"])
@pytest.mark.parametrize("text", DISTANCE_FORMS.values(), ids=DISTANCE_FORMS)
def test_forms_of_distances(read, text, sites):
    assert distances_of(read(sites=sites, distances=text)) == DISTANCES


@pytest.mark.parametrize(
    "sites",
    [
        "Depots\nY;Name;Site ID;X\n0;Cologne;Köln;0\n4,0;Bond;007;3\n8;Nantes;NA;0\n;;Total;\n",
        "City,Name,x,y\nBonn,Köln,0,0\nBonn,007,3,4\nUlm,NA,0,8\n",
        "Werk,x,y\nKöln,0,0\n007,3,4\nNA,0,8\n",
        "Köln,200,0\n007,203,4\nNA,200,8\n",
    ],
)
def test_forms_of_sites(read, sites):
    assert distances_of(read(sites=sites)) == DISTANCES


def test_rows_without_a_volume_count_as_one(read):
    problem = read(flows="Shipment ID,Date,From,To\n1,2026-01-02,Köln,007\n2,2026-01-03,Köln,007\n")
    assert lanes_of(problem) == {("Köln", "007"): 2}
    assert "counted each row" in read.notes


def test_coordinates_on_the_lanes_need_no_sites_table(read):
    flows = "from,to,flow,from x,from y,to x,to y\nKöln,007,1,0,0,3,4\n007,NA,1,3,4,0,8\n"
    assert distances_of(read(sites=None, flows=flows)) == DISTANCES


def test_another_cell_or_the_user_settles_an_ambiguous_number(read):
    flows = "origin;destination;flow\nKöln;007;1,234\n"
    assert lanes_of(read(flows=flows + "007;NA;2,5\n"))["Köln", "007"] == 1.234
    assert lanes_of(read(flows=flows + "007;NA;2.5\n"))["Köln", "007"] == 1234
    assert lanes_of(read('decimal = "."', flows=flows))["Köln", "007"] == 1234


def test_dropping_is_opt_in_and_reported(read):
    tables = {"sites": SITES + "Idle,,\n", "flows": FLOWS + "Mars,NA,7\n"}
    problem = read('unknown_sites = "drop"\nunused_sites = "drop"', **tables)
    assert (lanes_of(problem), len(problem.sites)) == (LANES, 3)
    assert all(words in read.notes for words in ("Mars", "volume of 7", "Idle"))


def test_missing_distances_are_estimated_only_on_request(read):
    problem = read('missing = "estimate"\ndetour = 2', distances="from,to,km\nKöln,007,6\n")
    assert distances_of(problem) == [[0, 6, 16], [6, 0, 10], [16, 10, 0]]


@pytest.mark.parametrize(("detour", "per_unit"), [("", 1200), ("detour = 1", 1)])
def test_without_a_detour_estimates_are_in_the_tables_own_unit(read, detour, per_unit):
    problem = read(f'missing = "estimate"\n{detour}', distances="from,to,distance\nKöln,007,6000\n")
    assert distances_of(problem)[2] == [8 * per_unit, 5 * per_unit, 0]


REFUSALS = {
    "ambiguous comma": (
        {"flows": 'origin,destination,flow\nKöln,007,"1,234"\n'},
        ["flows.csv, row 2", "1,234", "data.decimal"],
    ),
    "ambiguous point": (
        {"flows": "origin;destination;flow\nKöln;007;1.234\n"},
        ["1.234", "ambiguous"],
    ),
    "unquoted comma": (
        {"flows": "origin,destination,flow\nKöln,007,12,5\n"},
        ["row 2", "past the last heading"],
    ),
    "open quote": (
        {"flows": 'origin,destination,flow\nKöln,"007,1\n007,NA,3\n'},
        ["row 2", "quote"],
    ),
    "all faults at once": (
        {"flows": FLOWS + "Kölln,NA,1\nNA,007,1e999\nNA,Köln,many\nKöln,NA,\n"},
        ["Kölln", "1e999", "many", "row 7"],
    ),
    "two volumes": (
        {"flows": "from,to,pallets,weight\nKöln,007,1,2\n"},
        ["pallets", "weight", "[data.columns]"],
    ),
    "unknown headings": (
        {"flows": "Werk,Filiale,Paletten\nKöln,007,1\n"},
        ["Werk", "[data.columns]"],
    ),
    "unknown product": (
        {"flows": "origin,destination,flow,product\nKöln,007,1,milk\n"},
        ["unknown product 'milk'"],
    ),
    "scenarios under another heading": (
        {"flows": "from,to,flow,Scenario name\nKöln,007,1,low\nKöln,007,3,high\n"},
        ["unknown scenario 'high'", "[scenarios.NAME]"],
    ),
    "volumes with their unit": (
        {"flows": "from,to,Crates\nKöln,007,12 crates\n007,NA,3 crates\n"},
        ["'12 crates'", 'flow = ""'],
    ),
    "errors for volumes": (
        {"flows": "from,to,Crates\nKöln,007,#N/A\n007,NA,#REF!\n"},
        ["'Crates'", "#N/A"],
    ),
    "a named volume that is not there": (
        {"data": 'columns.flow = "Pallets 2027"', "flows": "from,to,Pallets 2026\nKöln,007,1\n"},
        ["data.columns.flow", "Did you mean 'Pallets 2026'"],
    ),
    "a named deadline that is not there": (
        {"data": 'columns.deadline = "Due by"', "flows": "from,to,flow,Due\nKöln,007,1,9\n"},
        ["data.columns.deadline", "Due by"],
    ),
    "a named coordinate that is not there": ({"data": 'columns.x = "East"'}, ["data.columns.x"]),
    "degrees or a plane": ({"sites": SITES.partition("\n")[2]}, ["no headings", "lat and lon"]),
    "no lanes": ({"flows": "origin,destination,flow\n"}, ["no lanes"]),
    "empty": ({"flows": ""}, ["flows.csv is empty"]),
    "not text": ({"flows": b"\x89PNG\x00\x01\x02" + bytes(range(32, 255))}, ["flows.csv"]),
    "two fits": ({"sites": SITES + "07,1,1\n", "flows": FLOWS + "7,NA,1\n"}, ["'007', '07'"]),
    "duplicate": ({"sites": SITES + "NA,1,1\n"}, ["duplicate site 'NA'", "row 5"]),
    "no coordinates": ({"sites": SITES + "Idle,,\n"}, ["Idle", "unused_sites"]),
    "missing distance": (
        {"distances": "from,to,km\nKöln,007,5\n007,NA,5\n"},
        ["between Köln and NA"],
    ),
    "two distances": (
        {"distances": DISTANCE_FORMS["one way"] + "Köln,007,6\n"},
        ["Köln to 007", "Keep one"],
    ),
    "slip in distances": ({"distances": DISTANCE_FORMS["one way"] + "007,Kölln,6\n"}, ["Kölln"]),
}


@pytest.mark.parametrize(("tables", "words"), REFUSALS.values(), ids=REFUSALS)
def test_refusals_name_the_cause(read, tables, words):
    with pytest.raises(ch.InputError) as refusal:
        read(**tables)
    assert [word for word in words if word not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("tolls", "expected"),
    [
        ("Köln,0,7,0\n007,0,0,0\nNA,0,0,0\n", [[0, 7, 0], [0, 0, 0], [0, 0, 0]]),
        ("Köln,0,5,8\n007,0,0,5\nNA,0,0,0\n", DISTANCES),
    ],
    ids=["a toll in one direction", "a triangle"],
)
def test_zeros_in_a_metrics_matrix_stay_unless_they_fill_a_triangle(
    read, tmp_path, tolls, expected
):
    (tmp_path / "tolls.csv").write_text(f",Köln,007,NA\n{tolls}", "utf-8")
    problem = read('[metrics.toll]\ntable = "tolls.csv"\nper_distance = 1')
    assert problem.metrics[0].table.tolist() == expected


@pytest.mark.parametrize(
    ("key", "heading", "cells", "words"),
    [
        ("times", "Drive (min)", "5 8 5", "is in min, but units.time is 'h'"),
        ("times", "transit_days", "5 8 5", "is in days, but units.time is 'h'"),
        ("times", "Hours", "5 8 5", None),
        ("times", "Time min", "5 8 5", None),
        ("times", "Minutes", "0:05 0:08 0:05", None),
        ("costs", "cost", "$5 €8 $5", "several currencies ($, €)"),
        ("costs", "cost", "€5 8 5€", None),
    ],
)
def test_units_that_contradict_each_other_are_found(coldhub, key, heading, cells, words):
    table = f"from,to,{heading}\n" + "Köln,007,{}\nNA,Köln,{}\n007,NA,{}\n".format(*cells.split())
    for name, text in {"sites": SITES, "flows": FLOWS, key: table}.items():
        Path(f"{name}.csv").write_text(text, "utf-8")
    Path("problem.toml").write_text(
        'units.time = "h"\nnetwork = { hubs = 1, centrals = 1 }\n'
        f'data = {{ sites = "sites.csv", flows = "flows.csv", {key} = "{key}.csv" }}'
    )
    ran = coldhub("check", ".")
    assert words in ran.err if words else (ran.status, "Bring" in ran.err) == (0, False)


@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64", "category"])
def test_long_ids_in_a_dataframe_keep_their_digits(dtype):
    ids = pd.Series([2**53 + 1, 2**53 + 3, 7], dtype=dtype)
    sites = pd.DataFrame({"id": ids, "x": [1, 4, 1], "y": [0.0, 4, 8], "q": [1, np.nan, 2]})
    network = {"hubs": 1, "centrals": 1}
    problem = ch.build(sites=sites, flows=None, data={"demand": "q"}, network=network)
    assert list(problem.sites.ids) == ["9007199254740993", "9007199254740995", "7"]
    assert problem.mean_flows.tolist() == [1, 2]


def test_a_workbook_loses_leading_zeros_but_not_its_errors(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Lanes"], [], [None, "NA", 7], ["Köln", None, 1200.5], [7, 3]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert lanes_of(read('flows = "book.xlsx#sheet"', flows=None)) == LANES
    book.active["B4"] = "#N/A"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ch.InputError, match=r"row 4.*#N/A"):
        read('flows = "book.xlsx"', flows=None)


@pytest.mark.parametrize("seed", range(80))
def test_tables_in_random_dialects_read_back_the_same(read, seed):
    rng = np.random.default_rng(seed)
    ids = rng.choice(
        ["Köln", "007", "7", "NA", "Saint-Étienne, Sud", 'The "Hub"', "a;b", "12", "Total"],
        5,
        replace=False,
    ).tolist()
    flows = {
        (a, b): float(rng.integers(1, 9_999)) + 0.25 for a in ids for b in ids if rng.random() < 0.7
    }
    decimal, group = [(".", ""), (".", ","), (",", "."), (",", " "), (",", "")][rng.integers(5)]
    dialect = {
        "delimiter": rng.choice(list(",;\t|")),
        "quoting": int(rng.integers(2)),
        "lineterminator": rng.choice(["\n", "\r\n"]),
    }

    def number(value):
        return f"{value:,.2f}".translate(str.maketrans({",": group, ".": decimal}))

    def saved(rows):
        text, title = io.StringIO(), [["Export of Monday"], []][: rng.integers(3)]
        csv.writer(text, **dialect).writerows(
            title + rows + [[""] * len(rows[0])] * rng.integers(2)
        )
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    if seed % 2:
        order = rng.permutation(3)
        rows = [
            [row[k] for k in order]
            for row in [
                ("From", "TO", "Volume"),
                *((*pair, number(f)) for pair, f in flows.items()),
            ]
        ]
    else:
        heads = rng.permutation(ids).tolist()
        rows = [
            ["", *heads],
            *([a, *(number(flows[a, b]) if (a, b) in flows else "" for b in heads)] for a in ids),
        ]
    sites = [
        ["id", "x", "y"],
        *([site, number(1000.5 * place), "0"] for place, site in enumerate(ids)),
    ]
    problem = read(sites=saved(sites), flows=saved(rows))
    assert lanes_of(problem) == flows
    assert problem.cost.matrix[0].tolist() == [1000.5 * place for place in range(5)]


@needs_shared
@pytest.mark.parametrize(
    "form", sorted(path.parent.name for path in SHARED.glob("inputs/*/problem.toml"))
)
def test_the_shared_forms(form, coldhub):
    expected = SHARED / "inputs/expected.json"
    answers = json.loads(expected.read_text())
    ran = coldhub("evaluate", SHARED / "inputs" / form / "problem.toml", expected, "--json")
    if form in answers["refusals"]:
        assert ran.status == 2
        assert all(word in ran.err for word in answers["refusals"][form])
    else:
        assert ran.json["objective"] == pytest.approx(answers["objective"], rel=1e-9)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("rows_before", [0, 40_000])
@pytest.mark.parametrize("name", ["Køge", "A Coruña", "Forlì", "ÅÄÖ", "“x” €\xa01"])
def test_one_accented_name_is_read_rightly_wherever_it_stands(encoding, rows_before, name):
    text = "id,flow\r\n" + "Paris,12\r\n" * rows_before + f"{name},3\r\n"
    assert decode(text.encode(encoding), "sites.csv") == text

"""Mistakes in tables that read well."""

import io
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

import coldchain_hub as ch

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
SITES = "id,lat,lon\na,51.45,-2.58\nb,52.48,-1.89\nc,53.79,-1.54\n"
FLOWS = "from,to,flow\na,b,1\nb,c,2\n"
NETWORK = {"hubs": 1, "centrals": 1}


def built(accept=(), **changed):
    tables = {"sites": SITES, "flows": FLOWS, **changed}
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    files = {name: f"{name}.csv" for name in tables}
    return ch.build(**files, network=NETWORK, checks={"accept": accept})


def kinds(**changed):
    return {finding.kind for finding in ch.check(built(**changed))}


def test_degrees_under_x_and_y_get_a_warning_and_their_look_alike_none(coldhub):
    assert kinds(sites=SITES.replace("lat,lon", "y,x")) == {"degrees_as_plane"}
    assert kinds(sites="id,x,y\na,0.25,1.13\nb,9.81,0.42\nc,5.55,8.17\n") == set()


def test_a_zero_is_only_a_warning_in_a_table_that_is_no_map(coldhub):
    assert kinds(times=",a,b,c\na,0,0,9\nb,4,0,1\nc,2,5,0\n") == {"zero_distance"}


@pytest.mark.parametrize(
    ("kind", "wrong", "right"),
    [
        (
            "site_at_zero",
            {"sites": SITES.replace("53.79,-1.54", "0,0")},
            {"sites": "id,x,y\na,0,0\nb,1,2\nc,3,1\n"},
        ),
        (
            "zero_distance",
            {"distances": ",a,b,c\na,0,0,330\nb,0,0,185\nc,330,185,0\n"},
            {"distances": ",a,b,c\na,0,0,330\nb,0,0,330\nc,330,330,0\n"},
        ),
        (
            "mixed_units",
            {"flows": "from,to,flow,in\na,b,1,t\nb,c,900,kg\n"},
            {"flows": "from,to,flow,in\na,b,1,t\nb,c,2,T\n"},
        ),
        (
            "possible_thousands",
            {"flows": "from,to,flow\na,b,1.250\nb,c,820\n"},
            {"flows": "from,to,flow\na,b,1.25\nb,c,820\n"},
        ),
        (
            "free_inbound",
            {"flows": "from,to,flow\na,b,1\n,c,2\n"},
            {"flows": "from,to,flow\n,b,1\n,c,2\n"},
        ),
    ],
)
def test_bad_data_is_refused_unless_accepted_and_its_look_alike_is_not(kind, wrong, right, coldhub):
    with pytest.raises(ch.InputError, match=rf'checks\.accept = \["{kind}"\]'):
        built(**wrong)
    assert kind not in kinds(accept=[kind], **wrong)
    assert kind not in kinds(**right)


def test_a_cab_file_in_plain_miles_is_refused(coldhub):
    def cab(scale):
        Path("cab.txt").write_text(f"2\n0 5\n5 0\n0 {600 * scale}\n{600 * scale} 0\n")
        return ch.build(flows=None, data={"benchmark": "cab.txt", "layout": "cab"}, network=NETWORK)

    assert ch.check(cab(10_000)) == []
    with pytest.raises(ch.InputError, match="does not seem to be scaled"):
        cab(1)


@pytest.mark.parametrize("stored", [0, 7])
def test_a_formula_counts_only_if_it_was_calculated(stored, coldhub):
    with xlsxwriter.Workbook("flows.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Our lanes")
        sheet.write_row("A2", ["from", "to", "flow"])
        sheet.merge_range("A3:A4", "a")
        sheet.write_column("B3", ["b", "c"])
        sheet.write("C3", 1)
        sheet.write_formula("C4", "=3+4", None, stored)
    tables = {"sites": pd.read_csv(io.StringIO(SITES)), "flows": "flows.xlsx", "network": NETWORK}
    if stored:
        lanes = ch.build(**tables).lanes
        assert (lanes.origin.tolist(), lanes.flows.sum()) == ([0, 0], 8)
    else:
        with pytest.raises(ch.InputError, match="cell C4 is a formula that was never calculated"):
            ch.build(**tables)

import csv
import json

import openpyxl
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.report import tables
from coldchain_hub.testing import sample_problem
from tests.support.hostile import NAMES, hostile_problem


def test_a_workbook_adds_up_to_the_evaluators_totals(example, solved, tmp_path):
    ch.write_report(example, solved, path := tmp_path / "report.xlsx")
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Summary", "Sites", "Hubs", "Links", "Lanes", "Customers", "Outages"]
    lanes, hubs, transport = sheets["Lanes"], sheets["Hubs"], solved.metrics["transport"]
    assert lanes["Transport (EUR)"].sum() == pytest.approx(transport)
    assert sheets["Links"]["Cost (EUR)"].sum() + hubs["Handling cost (EUR)"].sum() == pytest.approx(
        transport
    )
    money = lanes[["Transport (EUR)", "Treatment (EUR)", "Spoilage (EUR)"]].sum().sum()
    assert money + hubs["Hub costs (EUR)"].sum() == pytest.approx(solved.objective)
    assert hubs["Load (pallets)"].sum() == pytest.approx(
        lanes["Flow (pallets)"] @ (lanes["Route"].str.count("→") + 1)
    )


def test_the_pages_tables_add_up(example, solved):
    priced = ch.evaluate(example, solved.solution)
    assert tables.leg_table(priced).iloc[:, 1].sum() == pytest.approx(solved.metrics["transport"])
    assert tables.metric_table(priced.metrics, solved.weights, example)[
        "Weighted"
    ].sum() == pytest.approx(solved.objective)


def test_geojson_has_longitude_first(example, solved, tmp_path):
    ch.write_report(example, solved, path := tmp_path / "report.geojson")
    features = json.loads(path.read_text("utf-8"))["features"]
    assert (features[0]["properties"]["name"], features[0]["geometry"]["coordinates"]) == (
        "Amsterdam",
        [4.9, 52.37],
    )
    assert sum(f["geometry"]["type"] == "LineString" for f in features) == len(
        ch.evaluate(example, solved.solution).links
    )
    with pytest.raises(ch.InputError, match="latitude and longitude"):
        ch.write_report(sample_problem(), solved, path)


def test_no_spreadsheet_runs_a_name(tmp_path):
    problem = hostile_problem()
    result = ch.solve(problem, "ga")
    for form in ("xlsx", "csv"):
        ch.write_report(problem, result, tmp_path / f"report.{form}")
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.value for cell in cells} >= set(NAMES)
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    rows = csv.reader((tmp_path / "report.csv").read_text("utf-8-sig").splitlines())
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)
    assert ch.read_solution(problem, tmp_path / "report.csv") == result.solution


def test_notebook_displays_escape_names():
    problem = hostile_problem()
    result = ch.solve(problem, "nsga2", options={"generations": 1})
    for shown in (problem, result, result.front):
        assert "<table" in shown._repr_html_()
        assert "</script>" not in shown._repr_html_()
    figures = [result.plot(kind) for kind in ("map", "costs", "times", "loads")]
    assert {trace.type for figure in figures for trace in figure.data} == {
        "scatter",
        "bar",
    }  # none fetches a map
    assert [result.front.plot(kind).data[0].type for kind in ("scatter", "parallel")] == [
        "scatter",
        "parcoords",
    ]

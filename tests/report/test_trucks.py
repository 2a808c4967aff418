"""Trips and fill, wherever a design is shown."""

import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.report import changes, trucks
from coldchain_hub.report.network_map import network_map
from coldchain_hub.testing import sample_problem


@pytest.fixture(scope="module")
def problem():
    return sample_problem(["trucks", "bypass", "hierarchy"], sites=8, hubs=3)


@pytest.fixture(scope="module")
def design(problem):
    return ch.solve(problem.with_overrides({"trucks.whole_trips": False}), "milp").solution


def test_the_workbook_has_each_links_trips_and_fill(problem, design, tmp_path):
    ch.write_report(problem, design, tmp_path / "report.xlsx")
    sheet = pd.read_excel(tmp_path / "report.xlsx", "Links", engine="calamine")
    links = ch.evaluate(problem, design).links
    for column in ("distance", "time", "load", "trips", "fill"):
        assert sheet[column.capitalize()].tolist() == pytest.approx(links[column].tolist())


def test_the_page_names_the_links_that_run_nearly_empty(problem, design, tmp_path):
    priced = ch.evaluate(problem, design)
    nearly_empty = priced.links.query("fill < 0.25")
    named = trucks.truck_tables(priced)["Links that run under 25% full"]
    assert len(named) == len(nearly_empty) > 0
    assert set(named.From + named.To) == set(nearly_empty["from"] + nearly_empty["to"])
    ch.write_report(problem, design, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Links that run under 25% full" in page
    assert 'id="links"' in page


def test_the_map_marks_direct_trucks(problem, design):
    data = network_map(ch.evaluate(problem, design))["data"]
    lines = [each for each in data if each.get("name") == "Direct trucks" and "line" in each]
    assert {each["line"]["dash"] for each in lines} == {"dash"}


def test_a_comparison_shows_what_a_linear_design_would_have_cost_in_full_trucks():
    problem = sample_problem(["trucks"], sites=7, hubs=3)
    linear = ch.solve(problem.with_overrides({"trucks.whole_trips": False}), "milp")
    comparison = ch.compare(problem, [linear.solution, ch.solve(problem, "milp").solution])
    figures = changes.comparison_table(comparison).set_index("Metric")["design 1"]
    assert figures["Transport if trucks ran full"] == pytest.approx(linear.metrics["transport"])
    assert figures["Transport"] > linear.metrics["transport"]


def test_only_a_tier_with_neither_trucks_nor_a_unit_cost_is_called_free():
    def warned(problem):
        return [each.message for each in ch.check(problem) if "nothing" in each.message]

    only_trucks = sample_problem(["trucks"]).with_overrides({"cost.per_distance": 0})
    assert warned(only_trucks) == []
    (message,) = warned(only_trucks.with_overrides({"trucks.collection": {"capacity": 5}}))
    assert message.startswith("The collection tier costs nothing")

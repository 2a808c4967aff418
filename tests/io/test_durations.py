"""A duration is read in the problem's unit wherever a time is wanted, and nowhere else."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from tests.support.workbooks import FORMATS, write_sites

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
SITES = pd.DataFrame({"id": list("ABC"), "x": [0, 3, 0], "y": [0, 4, 8], "demand": 1})
HOURS = np.array([[0, 1.5, 26.25], [1.5, 0, 2], [26.25, 2, 0]])
DURATIONS = pd.to_timedelta([1.5, 30, 0.25], unit="h")


def build(sites=SITES, unit="h", flows=None, **keys):
    keys["network"] = {"hubs": 1, "centrals": 1, **keys.get("network", {})}
    keys.setdefault("data", {"demand": "demand"} if flows is None else {})
    return ch.build(sites=sites, flows=flows, units={"time": unit}, **keys)


@pytest.mark.parametrize("suffix", FORMATS)
def test_in_each_format_of_workbook(suffix, tmp_path):
    write_sites(path := tmp_path / f"sites.{suffix}")
    time = build(path, time={"loading": "long", "ready": "short", "handling": "clock"}).time
    assert time.loading.tolist() == [26.5, 48, 0.75]
    assert time.ready.tolist() == time.handling.tolist() == [1.5, 2.25, 3]
    with pytest.raises(ch.InputError, match="'01:30:00' could be a time of day"):
        build(path, time={"ready": "clock"})
    with pytest.raises(ch.InputError, match=r"row 2: long .* is a duration, but this is no time"):
        build(path, network={"hub_capacity": "long"})


TIMES_BY_SITE = {
    "ready": ({"time": {"ready": "t"}}, lambda p: p.time.ready),
    "loading": ({"time": {"loading": "t"}}, lambda p: p.time.loading),
    "handling": ({"time": {"handling": "t"}}, lambda p: p.time.handling),
    "unloading": ({"time": {"unloading": "t"}}, lambda p: p.time.unloading),
    "access": ({"network": {"max_access_time": "t"}}, lambda p: p.network.max_access_time),
    "within": ({"service": {"within": "t"}}, lambda p: p.service.within),
    "fresh_for": ({"products": {"a.b": {"fresh_for": "t"}}}, lambda p: p.products[0].fresh_for),
}


@pytest.mark.parametrize(("keys", "found"), TIMES_BY_SITE.values(), ids=TIMES_BY_SITE)
def test_every_time_that_goes_by_site(keys, found):
    assert found(build(SITES.assign(t=DURATIONS), "min", **keys)).tolist() == [90, 1800, 15]


@pytest.mark.parametrize(
    "keys",
    [
        {"cost": {"handling": "t"}},
        {"network": {"hub_cost": "t"}},
        {"metrics": {"time": {"handling": "t"}}},
        {"data": {"demand": "t"}},
        {"products": {"fish": {"operations": {"ice": {"cost": "t"}}}}},
        {"flows": pd.DataFrame({"from": "A", "to": list("ABC"), "flow": DURATIONS})},
        {"distances": (HOURS * 3600e9).astype("timedelta64[ns]")},
        {"costs": (HOURS * 60).astype("timedelta64[m]")},
    ],
)
def test_a_duration_is_no_other_number(keys):
    with pytest.raises(ch.InputError, match="is a duration, but this is no time"):
        build(SITES.assign(t=DURATIONS), **keys)


@pytest.mark.parametrize(
    ("unit", "per_hour"), [("s", 3600), ("Minutes", 60), ("hrs.", 1), ("days", 1 / 24)]
)
def test_the_unit_sets_the_value_and_plain_numbers_stay(unit, per_hour):
    problem = build(SITES.assign(t=["1:30", "36:00:00", "7"]), unit, time={"loading": "t"})
    assert problem.time.loading == pytest.approx([1.5 * per_hour, 36 * per_hour, 7])


@pytest.mark.parametrize(("unit", "words"), [("", "is not set"), ("shifts", "is 'shifts'")])
def test_without_a_known_unit_the_remedy_is_named(unit, words):
    with pytest.raises(ch.InputError, match=f'units.time {words}.* Set it to "s"'):
        build(SITES.assign(t=DURATIONS), unit, time={"loading": "t"})


def test_a_negative_duration_is_out_of_range():
    with pytest.raises(ch.InputError, match="-0 days 01:30:00 is out of range"):
        build(SITES.assign(t=-DURATIONS), time={"loading": "t"})


def test_deadlines_of_lanes():
    flows = pd.DataFrame({"from": "A", "to": ["B", "C"], "flow": 1})
    for deadlines in (["8:30", "30:00"], pd.to_timedelta([8.5, 30], unit="h")):
        assert build(flows=flows.assign(deadline=deadlines)).lanes.deadline.tolist() == [8.5, 30]
    with pytest.raises(ch.InputError, match="'8:30' could be a time of day"):
        build(flows=flows.assign(deadline=["8:30", "14:00"]))


TRAVEL_TIMES = {
    "list": "from,to,drive time\nA,B,1:30\nA,C,26:15\nB,C,2:00\n",
    "unknown heading": "from,to,Fahrzeit\nA,B,1:30\nA,C,26:15\nB,C,2:00\n",
    "no headings": "A,B,1:30\nA,C,26:15\nB,C,2:00\n",
    "matrix": ",A,B,C\nA,0:00,1:30,26:15\nB,1:30,0:00,2:00\nC,26:15,2:00,0:00\n",
    "no labels": "0:00,1:30,26:15\n1:30,0:00,2:00\n26:15,2:00,0:00\n",
}


@pytest.mark.parametrize("text", TRAVEL_TIMES.values(), ids=TRAVEL_TIMES)
def test_tables_of_travel_times_are_read_and_init_knows_them(text, coldhub):
    Path("times.csv").write_text(text)
    assert build(times="times.csv").time.matrix.tolist() == HOURS.tolist()
    SITES.to_csv("sites.csv", index=False)
    ran = coldhub("init", ".", "sites.csv", "times.csv")
    assert ran.status == 0, ran.err
    assert ch.load(".").time.matrix.tolist() == HOURS.tolist()


def test_an_array_of_durations_is_not_read_as_nanoseconds():
    times = (HOURS * 3600e9).astype("timedelta64[ns]")
    assert build(times=times).time.matrix.tolist() == HOURS.tolist()


def test_times_of_day_beside_shipments_are_neither_volumes_nor_travel_times(coldhub):
    SITES.drop(columns="demand").to_csv("sites.csv", index=False)
    Path("log.csv").write_text("from,to,pickup time\nA,B,8:30\nA,B,9:00\nB,C,14:00\nC,A,7:10\n")
    assert coldhub("init", ".", "sites.csv", "log.csv").status == 0
    assert ch.load(".").mean_flows.tolist() == [2, 1, 1]

"""`roads` against a stand-in on loopback, whose roads are 1.3 times the straight line."""

import json
import os
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import attrs
import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.geography import channels
from coldchain_hub.io.distances import between
from coldchain_hub.io.usable_pairs import usable_pairs
from coldchain_hub.model.backbones import Backbones
from tests.support.random_problems import (
    random_design,
    random_planning_problem,
    random_problem,
    random_truck_problem,
)

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
POINTS = np.random.default_rng(0).uniform([7, 47.5], [14, 53.5], (24, 2)).round(3)
ROADS = 1.3 * between(POINTS, geographic=True)
PROBLEM = """# My study
[data]
sites = "sites.csv"  # from the sales team
demand = "demand"
[network]
hubs = 2
centrals = "all"
hub_candidates = ["s1", "s2", "s3", "s4"]
[products.goods]
sources = ["s0"]
[units]
time = "min"
"""
USABLE = {(0, hub) for hub in range(1, 5)} | {(h, s) for h in range(1, 5) for s in range(5, 24)}


class StandIn(BaseHTTPRequestHandler):
    """The server's `script` has a mishap for each of the first requests."""

    def log_message(self, *arguments):
        pass

    def reply(self, status, document):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def has_mishap(self):
        mishap = self.server.script.pop(0) if self.server.script else None
        if mishap == "hang":
            time.sleep(0.6)
        elif mishap == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.3)
        elif mishap:
            self.reply(mishap, "<html>")
        return mishap

    def cells(self, sources, targets, scale):
        islands = self.server.islands
        return [
            [None if {a, b} & islands else ROADS[a, b] * scale for b in targets] for a in sources
        ]

    def do_GET(self):
        if self.has_mishap():
            return None
        url = urlsplit(self.path)
        sites = [site_at(*map(float, p.split(","))) for p in url.path.split("/")[-1].split(";")]
        query = parse_qs(url.query, separator="&")
        sources, targets = (
            [sites[int(n)] for n in query[k][0].split(";")] for k in ("sources", "destinations")
        )
        if len(sources) * len(targets) > self.server.most_pairs:
            return self.reply(400, {"code": "TooBig"})
        self.server.asked += [(a, b) for a in sources for b in targets]
        table = {
            "distances": self.cells(sources, targets, 1000),
            "durations": self.cells(sources, targets, 30),
        }
        for key, ends in (("sources", sources), ("destinations", targets)):
            table[key] = [{"distance": 9000 * (site in self.server.remote)} for site in ends]
        return self.reply(200, {"code": "Ok", **table})

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        assert request["costing"] == "truck"
        sites = {
            k: [site_at(p["lon"], p["lat"]) for p in request.get(k, ())]
            for k in ("sources", "targets", "locations")
        }
        if set(np.concatenate(list(sites.values()))) & self.server.islands:
            return self.reply(400, {"error_code": 171, "error": "No suitable edges"})
        if self.path == "/route":
            km = ROADS[tuple(sites["locations"])]
            return self.reply(200, {"trip": {"summary": {"length": km, "time": 30 * km}}})
        kilometres = ROADS[np.ix_(sites["sources"], sites["targets"])]
        if kilometres.max() / 1.3 > 400:
            return self.reply(400, {"error_code": 154, "error": "limit: 400000 meters"})
        cells = [[{"distance": km, "time": 30 * km} for km in row] for row in kilometres]
        return self.reply(200, {"sources_to_targets": cells})


def site_at(lon, lat):
    return int(np.abs(POINTS - [lon, lat]).sum(axis=1).argmin())


@pytest.fixture
def server(coldhub, monkeypatch):
    sites = {"id": [f"s{n}" for n in range(24)], "lon": POINTS[:, 0], "lat": POINTS[:, 1]}
    pd.DataFrame({**sites, "demand": [0] * 5 + [1] * 19}).to_csv("sites.csv", index=False)
    Path("problem.toml").write_text(PROBLEM)
    monkeypatch.setattr(channels, "FIRST_WAIT", 0.01)
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.script, server.asked, server.most_pairs = [], [], 10_000
        server.islands, server.remote = set(), set()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def assert_has_the_roads():
    problem, pairs = ch.load("."), tuple(np.array(sorted(USABLE)).T)
    assert problem.cost.matrix[pairs] == pytest.approx(ROADS[pairs], rel=1e-5)
    assert problem.time.matrix[pairs] == pytest.approx(ROADS[pairs] / 2, rel=1e-5)


def test_it_asks_once_for_each_usable_pair_within_the_servers_limit(coldhub, server):
    server.most_pairs = 15
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert sorted(server.asked) == sorted(USABLE)
    assert_has_the_roads()
    assert '"sites.csv"  # from the sales team' in Path("problem.toml").read_text()
    assert coldhub("check", ".").err == ""


def test_a_new_candidate_is_refused_until_its_pairs_are_fetched(coldhub, server):
    coldhub("roads", ".", "--osrm", server.url)
    path, server.asked = Path("problem.toml"), []
    path.write_text(path.read_text().replace('"s4"]', '"s4", "s5"]'))
    assert "run `coldhub roads` again" in coldhub("check", ".").err
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert all(5 in pair for pair in server.asked)
    assert coldhub("check", ".").status == 0


def test_errors_and_a_hang_are_tried_again(coldhub, server):
    server.script = [503, "hang", 429]
    assert coldhub("roads", ".", "--osrm", server.url, "--timeout", 0.2).status == 0
    assert_has_the_roads()


@pytest.mark.parametrize(
    ("mishaps", "status", "words"),
    [
        ([500] * 4, 2, "status 500"),
        (["hang"] * 4, 2, "no answer within"),
        ([200], 2, "no answer of OSRM's"),
        ([302], 2, "status 302"),
        (["interrupt"], 130, "Interrupted"),
    ],
)
@pytest.mark.usefixtures("hearing_ctrl_c")
def test_it_goes_on_from_where_it_was_stopped(coldhub, server, mishaps, status, words):
    server.script = [None, None, *mishaps]
    ran = coldhub("roads", ".", "--osrm", server.url, "--block", 4, "--timeout", 0.2)
    assert (ran.status, words in ran.err) == (status, True)
    assert Path("problem.toml").read_text() == PROBLEM
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert sorted(server.asked) == sorted(USABLE)
    assert_has_the_roads()


def test_sites_off_the_roads_are_named_and_left_blank_until_they_are_filled_in(coldhub, server):
    server.islands, server.remote = {7}, {9}
    ran = coldhub("roads", ".", "--osrm", server.url)
    assert ran.status == 1
    assert "Cannot be reached: s7." in ran.err
    assert "Far from any road: s9 (9.0 km)" in ran.err
    table = pd.read_csv("roads.csv")
    assert set(table["destination"][table["distance"].isna()]) == {"s7", "s9"}
    assert "s1 to s7" in coldhub("run", ".").err
    table.fillna(555).to_csv("roads.csv", index=False)
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert ch.load(".").cost.matrix[1, 7] == 555


def test_valhalla_gets_far_pairs_one_by_one_and_survives_a_site_off_the_map(coldhub, server):
    assert max(ROADS[pair] for pair in USABLE) > 1.3 * 400
    assert coldhub("roads", ".", "--valhalla", server.url).status == 0
    assert_has_the_roads()
    server.islands = {7}
    for file in ("roads.csv", "roads.cache"):
        Path(file).unlink()
    assert "Cannot be reached: s7." in coldhub("roads", ".", "--valhalla", server.url).err


def test_there_is_no_default_server_and_no_file_of_the_users_is_replaced(coldhub, server):
    assert "no default" in coldhub("roads", ".").err
    Path("roads.csv").write_text("mine")
    assert coldhub("roads", ".", "--osrm", server.url).status == 2
    assert (Path("roads.csv").read_text(), server.asked) == ("mine", [])


def test_without_the_extra_it_says_how_to_install_it(coldhub, server, monkeypatch):
    monkeypatch.setattr(channels.shutil, "which", lambda *arguments, **keywords: None)
    assert 'pip install ".[roads]"' in coldhub("roads", ".", "--osm", "sites.csv").err


@pytest.mark.parametrize("make", [random_problem, random_planning_problem, random_truck_problem])
def test_no_allowed_design_depends_on_another_pair(make):
    for seed in range(25):
        problem, rng = make(seed), np.random.default_rng(seed)
        factor = np.where(usable_pairs(problem), 1, rng.choice([0.01, 50]))
        parts = {
            k: attrs.evolve(getattr(problem, k), matrix=getattr(problem, k).matrix * factor)
            for k in ("cost", "time")
        }
        other, allowed = attrs.evolve(problem, **parts), Backbones(problem.network)
        for design in (random_design(problem, rng) for _ in range(150)):
            if allowed.allows(design.backbone.hubs, design.backbone.centrals):
                before, after = ch.evaluate(problem, design), ch.evaluate(other, design)
                assert before.feasible == after.feasible, seed
                assert not before.feasible or before.objective == after.objective, seed

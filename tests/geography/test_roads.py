"""`roads` against a stand-in on loopback, whose roads are 1.3 times the straight line."""

import base64
import json
import os
import shutil
import signal
import ssl
import subprocess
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
from coldchain_hub.geography.engines import Osrm, TooLargeError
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
[cost]
per_distance = 1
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
        self.server.logins.append(self.headers["Authorization"])
        self.send_response(status)
        self.send_header("Location", f"https://127.0.0.1:{self.server.server_port}{self.path}")
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def has_mishap(self):
        mishap = self.server.script.pop(0) if self.server.script else None
        if mishap == "hang":
            time.sleep(0.6)
        elif mishap == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.3)
        elif mishap == "echo":
            login = self.headers["Authorization"]
            clear = base64.b64decode(login.split()[1]).decode()
            self.reply(400, {"message": f"Bad {self.path[-20:]} from {clear}, {login}"})
        elif mishap:
            self.reply(mishap, "<html>")
        return mishap

    def cells(self, sources, targets, scale):
        islands, odd = self.server.islands, self.server.odd_cells
        return [
            [None if {a, b} & islands else odd.get((a, b), ROADS[a, b] * scale) for b in targets]
            for a in sources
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
        seconds_per_km = 3600 / request["costing_options"]["truck"]["top_speed"]
        sites = {
            k: [site_at(p["lon"], p["lat"]) for p in request.get(k, ())]
            for k in ("sources", "targets", "locations")
        }
        if set(np.concatenate(list(sites.values()))) & self.server.islands:
            return self.reply(400, {"error_code": 171, "error": "No suitable edges"})
        if self.path == "/route":
            km = ROADS[tuple(sites["locations"])]
            return self.reply(
                200, {"trip": {"summary": {"length": km, "time": seconds_per_km * km}}}
            )
        kilometres = ROADS[np.ix_(sites["sources"], sites["targets"])]
        if kilometres.max() / 1.3 > self.server.reach:
            limit = f"limit: {1000 * self.server.reach} meters"
            return self.reply(400, {"error_code": 154, "error": limit})
        cells = [
            [{"distance": km, "time": seconds_per_km * km} for km in row] for row in kilometres
        ]
        snapped = {  # a remote site's road is 9 km to the north
            key: [
                {"lon": POINTS[s, 0], "lat": POINTS[s, 1] + 0.081 * (s in self.server.remote)}
                for s in sites[key]
            ]
            for key in ("sources", "targets")
            if request.get("verbose")
        }
        return self.reply(200, {"sources_to_targets": cells, **snapped})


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
        server.logins, server.odd_cells, server.reach = [], {}, 400
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def assert_has_the_roads(speed=120, km_in_unit=1, hours_in_unit=1 / 60):
    problem, pairs = ch.load("."), tuple(np.array(sorted(USABLE)).T)
    assert problem.cost.matrix[pairs] == pytest.approx(ROADS[pairs] / km_in_unit, rel=1e-5)
    assert problem.time.matrix[pairs] == pytest.approx(
        ROADS[pairs] / speed / hours_in_unit, rel=1e-5
    )


def fill_in(figure):
    table = pd.read_csv("roads.csv")
    table.fillna({"distance": figure, "time": figure}).to_csv("roads.csv", index=False)


def blank_destinations():
    table = pd.read_csv("roads.csv")
    return set(table["destination"][table["distance"].isna()])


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
    assert "get the pairs with `coldhub roads`" in coldhub("check", ".").err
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
    assert blank_destinations() == {"s7", "s9"}
    assert "s1 and s7" in coldhub("run", ".").err
    fill_in(555)
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert ch.load(".").cost.matrix[1, 7] == 555


def test_valhalla_gets_far_pairs_one_by_one_and_survives_a_site_off_the_map(coldhub, server):
    assert max(ROADS[pair] for pair in USABLE) > 1.3 * 400
    assert coldhub("roads", ".", "--valhalla", server.url).status == 0
    assert_has_the_roads(speed=85)
    server.islands = {7}
    for file in ("roads.csv", "roads.cache"):
        Path(file).unlink()
    assert "Cannot be reached: s7." in coldhub("roads", ".", "--valhalla", server.url).err


def test_pairs_that_are_routed_one_by_one_are_checked_for_sites_off_the_roads(coldhub, server):
    server.reach, server.remote = 1, {9}
    for _ in ("asked", "recalled"):
        ran = coldhub("roads", ".", "--valhalla", server.url)
        assert (ran.status, "Far from any road: s9 (9.0 km)" in ran.err) == (1, True)
        assert blank_destinations() == {"s9"}


def test_answers_at_another_top_speed_are_not_mixed_in(coldhub, server):
    coldhub("roads", ".", "--valhalla", server.url, "--top-speed", 110)
    assert_has_the_roads(speed=110)
    server.islands = {7}
    assert coldhub("roads", ".", "--valhalla", server.url).status == 1
    assert blank_destinations() == {"s7"}
    assert coldhub("roads", ".", "--valhalla", server.url, "--top-speed", 110).status == 0
    assert_has_the_roads(speed=110)


@pytest.mark.parametrize(
    ("engine", "speed"), [("--osrm", 80), ("--valhalla", 9), ("--valhalla", 300)]
)
def test_a_top_speed_that_the_engine_would_ignore_is_refused(coldhub, server, engine, speed):
    ran = coldhub("roads", ".", engine, server.url, "--top-speed", speed)
    assert (ran.status, "--top-speed" in ran.err, server.logins) == (2, True, [])


def test_a_table_without_notes_keeps_only_the_users_figures(coldhub, server):
    server.islands, server.remote = {7}, {9}
    coldhub("roads", ".", "--osrm", server.url, "--off-road", 10)
    fill_in(555)
    pd.read_csv("roads.csv").drop(columns="note").to_csv("roads.csv", index=False)
    assert coldhub("roads", ".", "--osrm", server.url).status == 1
    assert blank_destinations() == {"s9"}
    assert (pd.read_csv("roads.csv")["distance"] == 555).sum() == 4


def test_filled_in_figures_outlast_other_candidates_but_not_other_units(coldhub, server):
    server.islands, path = {7}, Path("problem.toml")
    coldhub("roads", ".", "--osrm", server.url)
    fill_in(555)
    path.write_text(path.read_text().replace(', "s4"]', "]"))
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    assert ch.load(".").cost.matrix[4, 7] == 555
    path.write_text(path.read_text().replace('"km"', '"mi"'))
    assert "filled in for other units" in coldhub("roads", ".", "--osrm", server.url).err


def write_problem(data="", rest=""):
    """The usual problem without its units, and with a table of distances and times at hand."""
    text = PROBLEM.partition("[units]")[0].replace("[network]", f"{data}\n[network]")
    Path("problem.toml").write_text(text + rest)
    ids = [f"s{n}" for n in range(24)]
    pd.DataFrame(ROADS / 1.6, ids, ids).to_csv("own.csv")


@pytest.mark.parametrize(
    ("data", "rest", "km_in_unit", "hours_in_unit"),
    [
        ('distances = "own.csv"', '[time]\nspeed = 50\n[units]\ndistance = "Miles"', 1.609344, 1),
        ('times = "own.csv"', '[units]\ndistance = "m"\ntime = "days"', 0.001, 24),
        ("detour = 1.3", "[time]\nspeed = 65\ndeadline = 24", 1, 1),
        ("", '[time]\ndeadline = 900\n[units]\ntime = "min"', 1, 1 / 60),
        ("", "", 1, 1),
    ],
)
def test_roads_are_in_the_problems_units(coldhub, server, data, rest, km_in_unit, hours_in_unit):
    write_problem(data, rest)
    for _ in ("first", "again"):
        assert coldhub("roads", ".", "--osrm", server.url).status == 0
        assert_has_the_roads(120, km_in_unit, hours_in_unit)
    text = Path("problem.toml").read_text()
    assert "speed" not in text
    assert "detour" not in text


@pytest.mark.parametrize(
    ("data", "rest", "key"),
    [
        ('distances = "own.csv"', "", "units.distance"),
        ("detour = 0.8", "", "units.distance"),
        ("", '[units]\ndistance = "leagues"', "units.distance"),
        ('times = "own.csv"', "", "units.time"),
        ("", "[time]\nspeed = 1.1", "units.time"),
        ("", "[time]\nspeed = 1\ndeadline = 900", "units.time"),
        ("", "[time]\nhandling = 30", "units.time"),
        ("", '[units]\ntime = "shifts"', "units.time"),
    ],
)
def test_a_problem_whose_units_are_in_doubt_is_refused(coldhub, server, data, rest, key):
    write_problem(data, rest)
    ran = coldhub("roads", ".", "--osrm", server.url)
    assert (ran.status, key in ran.err, server.asked) == (2, True, [])


def test_blanks_in_a_table_of_miles_are_estimated_in_miles(coldhub, server):
    write_problem(rest='[units]\ndistance = "mi"')
    server.islands, path = {7}, Path("problem.toml")
    assert 'data.missing = "estimate"' in coldhub("roads", ".", "--osrm", server.url).err
    path.write_text(path.read_text().replace('"unused"', '"estimate"'))
    coldhub("roads", ".", "--osrm", server.url)
    assert ch.load(".").cost.matrix[1, 7] == pytest.approx(ROADS[1, 7] / 1.609344, rel=1e-3)


@pytest.mark.parametrize("figure", [-0.3, 0, 0.3])
def test_sites_that_share_a_point_on_the_road_get_the_straight_line(coldhub, server, figure):
    server.odd_cells = {(1, 7): figure}
    assert coldhub("roads", ".", "--osrm", server.url).status == 0
    problem, straight = ch.load("."), ROADS[1, 7] / 1.3
    assert problem.cost.matrix[1, 7] == pytest.approx(straight, rel=1e-4)
    assert problem.time.matrix[1, 7] == pytest.approx(straight / 20 * 60, rel=1e-4)


def test_osrm_is_never_sent_an_address_that_it_would_drop():
    def channel(*request):
        pytest.fail("it was sent")

    channel.identity, points = "", np.repeat(POINTS, 10, axis=0)
    with pytest.raises(TooLargeError):
        Osrm(channel).block(points, points)


def with_login(url):
    return url.replace("//", "//j%C3%B6rg:s3cret%40%2F%E2%82%AC@") + "?key=t0ken"


def assert_keeps_the_secrets(ran):
    texts = [ran.out, ran.err, *(path.read_text() for path in Path().iterdir())]
    for secret in ("s3cret", "jörg", "j%C3", "t0ken", "asO2cmc6"):  # the last is in Base64
        assert not any(secret in text for text in texts)


def test_credentials_are_decoded_and_may_change_without_asking_afresh(coldhub, server):
    ran = coldhub("roads", ".", "--osrm", with_login(server.url))
    assert set(server.logins) == {"Basic " + base64.b64encode("jörg:s3cret@/€".encode()).decode()}
    assert_keeps_the_secrets(ran)
    assert coldhub("roads", ".", "--osrm", with_login(server.url).replace("s3", "x")).status == 0
    assert sorted(server.asked) == sorted(USABLE)


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (401, "rejects the user name or the password"),
        (403, "forbids"),
        (302, "redirect to https://127.0.0.1"),
        (308, "redirect to https://127.0.0.1"),
        ("echo", "status 400: Bad"),
    ],
)
def test_a_refusal_has_its_own_message_and_is_not_tried_again(coldhub, server, mishap, words):
    server.script = [mishap] * 4
    ran = coldhub("roads", ".", "--osrm", with_login(server.url))
    assert (ran.status, words in ran.err, len(server.logins)) == (2, True, 1)
    assert_keeps_the_secrets(ran)


def test_a_server_that_wants_credentials_says_where_they_go(coldhub, server):
    server.script = [401]
    assert "https://user:password@host" in coldhub("roads", ".", "--osrm", server.url).err


@pytest.mark.parametrize(
    ("flag", "address"),
    [
        ("--osrm", "jörg:s3cret@{host}"),
        ("--osrm", "http://jörg:s3cret@{host}x"),
        ("--valhalla", "http://{host}/s3cret@{host}"),
        ("--osm", "http://jörg:s3cret@{host}"),
    ],
)
def test_a_wrong_address_is_not_repeated(coldhub, server, flag, address):
    ran = coldhub("roads", ".", flag, address.format(host=urlsplit(server.url).netloc))
    assert (ran.status, server.logins) == (2, [])
    assert_keeps_the_secrets(ran)


@pytest.mark.skipif(not shutil.which("openssl"), reason="it takes openssl to make a certificate")
def test_a_bad_certificate_is_named_and_not_tried_again(coldhub, server, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -subj /CN=own"
    subprocess.run(
        [*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
        check=True,
        capture_output=True,
    )
    context, calls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain("own.pem", "key.pem")

    def accept():
        connection, caller = server.socket.accept()
        calls.append(caller)
        return context.wrap_socket(connection, server_side=True), caller

    server.get_request, url = accept, with_login(server.url.replace("http", "https"))
    ran = coldhub("roads", ".", "--osrm", url)
    assert (ran.status, "certificate that cannot be trusted" in ran.err, len(calls)) == (2, True, 1)
    assert_keeps_the_secrets(ran)
    monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
    assert coldhub("roads", ".", "--osrm", url).status == 0


def test_there_is_no_default_server_and_no_file_of_the_users_is_replaced(coldhub, server):
    assert "no default" in coldhub("roads", ".").err
    write_problem('missing = "unused"')
    for mine in ("mine", "origin,destination,distance,time\ns0,s1,5,5\n"):
        Path("roads.csv").write_text(mine)
        assert "not ours to replace" in coldhub("roads", ".", "--osrm", server.url).err
        assert (Path("roads.csv").read_text(), server.asked) == (mine, [])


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

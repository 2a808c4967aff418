"""Tables with unknown headings, shuffled columns and misleading names."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.distances import between

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
SEEDS = 30
NAMES = ["flows", "distances", "times", "sites", "orders", "export", "lane_km", "data", "costs"]
HEADINGS = {
    "id": ["id", "Code", "Standort", "iata"],
    "lat": ["lat", "Latitude", "Breitengrad", "enlem"],
    "lon": ["lon", "Lng", "Längengrad", "boylam"],
    "origin": ["origin", "Van", "Nereden", "InputID", "Pickup"],
    "destination": ["destination", "Naar", "Nereye", "TargetID", "Dropoff"],
    "volume": ["Pallets", "CratesPerWeek", "Menge", "Weight (kg)"],
    "money": ["Amount (USD)", "Revenue", "Umsatz", "Cost per pallet"],
    "serial": ["Waybill", "Order no", "Row"],
    "ratio": ["Load factor", "Fill %"],
    "temperature": ["Temp", "°C"],
    "km": ["Distance", "km", "Entfernung"],
    "hours": ["Hours", "Drive time", "Dauer"],
}


class Study:
    """Some files, and what they truly hold. With `unknown` = 1, no heading means anything."""

    def __init__(self, seed, unknown):
        self.rng = rng = np.random.default_rng(seed)
        self.unknown, self.names = unknown, list(rng.permutation(NAMES))
        count = int(rng.integers(6, 25))
        is_numbered = rng.random() < 0.25
        self.ids = np.array(
            [str(n + 1) if is_numbered else f"{'KQZ'[n % 3]}{n}x" for n in range(count)]
        )
        self.points = rng.uniform([7, 47.5], [14, 53], (count, 2)).round(4)
        self.km = between(self.points, geographic=True)
        self.flows = rng.integers(1, 400, (count, count)) * (rng.random((count, count)) < 0.4)
        np.fill_diagonal(self.flows, 0)
        self.hours, self.files = None, []
        sites = {"id": self.ids, "lon": self.points[:, 0], "lat": self.points[:, 1]}
        self.save_list({**sites, "money": rng.integers(2000, 9000, count)})
        self.save_flows()
        if rng.random() < 0.5:
            self.km = (self.km * rng.uniform(1.2, 1.35, self.km.shape)).round(1)
            self.save_pairs(self.km, "km")
        if rng.random() < 0.4:
            self.hours = (self.km / rng.uniform(62, 70, self.km.shape)).round(2)
            self.save_pairs(self.hours, "hours")

    def heading(self, what):
        if self.rng.random() < self.unknown:
            return "".join(self.rng.choice(list("bcfgkpqvwxz"), 5))
        return str(self.rng.choice(HEADINGS[what]))

    def save(self, table):
        self.files.insert(self.rng.integers(len(self.files) + 1), name := f"{self.names.pop()}.csv")
        table.to_csv(name, index=False, sep=self.rng.choice([",", ";", "\t"]))

    def save_list(self, columns):
        order = self.rng.permutation(list(columns))
        self.save(pd.DataFrame({self.heading(what): columns[what] for what in order}))

    def save_matrix(self, matrix):
        order = self.rng.permutation(len(matrix))
        self.save(pd.DataFrame(matrix[:, order], self.ids, self.ids[order]).reset_index(names=""))

    def save_pairs(self, matrix, what):
        if self.rng.random() < 0.5:
            return self.save_matrix(matrix)
        a, b = np.nonzero(matrix)
        return self.save_list(
            {"origin": self.ids[a], "destination": self.ids[b], what: matrix[a, b]}
        )

    def save_flows(self):
        if self.rng.random() < 0.3:
            return self.save_matrix(self.flows)
        (a, b), rng = np.nonzero(self.flows), self.rng
        lures = {
            "money": rng.uniform(100, 9000, len(a)).round(2),
            "serial": 700_000 + 13 * np.arange(len(a)),
            "ratio": rng.random(len(a)).round(2),
            "temperature": rng.integers(-20, 6, len(a)),
        }
        lanes = {"origin": self.ids[a], "destination": self.ids[b], "volume": self.flows[a, b]}
        return self.save_list(lanes | {k: v for k, v in lures.items() if rng.random() < 0.5})

    def is_read_by(self, problem, *, either_way=False):
        if sorted(problem.sites.ids) != sorted(self.ids):
            return False
        order = np.ix_(*[[problem.sites.position(site) for site in self.ids]] * 2)
        flows = np.zeros(self.flows.shape)
        flows[problem.lanes.origin, problem.lanes.destination] = problem.mean_flows
        hours = self.km if self.hours is None else self.hours
        pairs = (flows, self.flows), (problem.cost.matrix, self.km), (problem.time.matrix, hours)
        return all(
            np.allclose(read[order], true) or (either_way and np.allclose(read[order].T, true))
            for read, true in pairs
        )


@pytest.mark.parametrize("unknown", [0, 0.5, 1])
@pytest.mark.slow
def test_nothing_is_misread_in_silence(unknown, coldhub, tmp_path, monkeypatch):
    right = 0
    for seed in range(SEEDS):
        (folder := tmp_path / str(seed)).mkdir()
        monkeypatch.chdir(folder)
        study = Study(seed, unknown)
        ran = coldhub("init", "study", *study.files)
        assert ran.status == 2 or study.is_read_by(ch.load("study")), seed
        assert ran.status == 0 or "--take" in ran.err, seed
        right += ran.status == 0
    assert right >= (0.3 * SEEDS if unknown == 0 else 0)  # the files' names mislead on purpose


def test_it_asks_when_in_doubt_and_a_flag_answers_too(coldhub, monkeypatch):
    Path("s.csv").write_text("id,x,y\nA,0,0\nB,30,40\nC,5,90\n")
    Path("f.csv").write_text("from,to,aaa,bbb\nA,B,1,70\nB,C,2,50\n")
    ran = coldhub("init", "told", "s.csv", "f.csv")
    assert (ran.status, "--take f.csv:bbb=volume" in ran.err) == (2, True)
    coldhub("init", "told", "s.csv", "f.csv", "--take", "f.csv:bbb=volume")
    assert ch.load("told").mean_flows.sum() == 120
    monkeypatch.setattr(sys, "stdin", io.StringIO("nine\n2\n"))
    coldhub("init", "asked", "s.csv", "f.csv", "--ask")
    assert ch.load("asked").mean_flows.sum() == 120


def test_a_file_that_relates_to_nothing_is_a_question(coldhub):
    Path("s.csv").write_text("id,x,y,demand\nA,0,0,1\nB,30,40,2\n")
    Path("notes.csv").write_text("who,what\nwe,think\n")
    ran = coldhub("init", "study", "s.csv", "notes.csv")
    assert (ran.status, "--take notes.csv=unused" in ran.err) == (2, True)
    ran = coldhub("init", "study", "s.csv", "notes.csv", "--take", "notes.csv=unused")
    assert ("notes.csv: left unused" in ran.out, ch.load("study").mean_flows.sum()) == (True, 3)

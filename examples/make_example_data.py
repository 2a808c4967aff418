"""Writes the tables of the built-in example. The cities are real; the rest is made up.

Run it from the repository's root: python examples/make_example_data.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

# id, name, latitude, longitude, size of the market, weekly harvest in pallets, weekly rent in euros
CITIES = [
    ("AMS", "Amsterdam", 52.37, 4.90, 2.5, 260, 9500),
    ("BCN", "Barcelona", 41.39, 2.17, 5.0, 0, 7500),
    ("BEG", "Belgrade", 44.79, 20.45, 1.4, 240, 3500),
    ("BER", "Berlin", 52.52, 13.40, 4.5, 0, 8000),
    ("BIO", "Bilbao", 43.26, -2.93, 1.0, 0, 6000),
    ("BOD", "Bordeaux", 44.84, -0.58, 1.2, 150, 6500),
    ("BRU", "Brussels", 50.85, 4.35, 2.2, 0, 8500),
    ("BUD", "Budapest", 47.50, 19.04, 2.5, 0, 4500),
    ("CGN", "Cologne", 50.94, 6.96, 5.0, 0, 8000),
    ("CPH", "Copenhagen", 55.68, 12.57, 2.0, 0, 10000),
    ("FRA", "Frankfurt", 50.11, 8.68, 2.7, 0, 9000),
    ("HAM", "Hamburg", 53.55, 9.99, 3.0, 0, 8500),
    ("KRK", "Kraków", 50.06, 19.94, 1.4, 0, 4000),
    ("LIS", "Lisbon", 38.72, -9.14, 2.8, 160, 5500),
    ("LYS", "Lyon", 45.76, 4.84, 2.2, 0, 7000),
    ("MAD", "Madrid", 40.42, -3.70, 6.0, 0, 7000),
    ("MIL", "Milan", 45.46, 9.19, 4.5, 0, 8500),
    ("MRS", "Marseille", 43.30, 5.37, 1.8, 0, 6500),
    ("MUC", "Munich", 48.14, 11.58, 2.9, 0, 10000),
    ("NAP", "Naples", 40.85, 14.27, 3.0, 280, 5000),
    ("NTE", "Nantes", 47.22, -1.55, 1.0, 0, 6000),
    ("PAR", "Paris", 48.86, 2.35, 10.0, 0, 11000),
    ("PRG", "Prague", 50.08, 14.44, 2.2, 0, 5500),
    ("ROM", "Rome", 41.90, 12.50, 4.0, 0, 7000),
    ("SVQ", "Seville", 37.39, -5.98, 1.5, 520, 4500),
    ("VIE", "Vienna", 48.21, 16.37, 2.8, 0, 8000),
    ("VLC", "Valencia", 39.47, -0.38, 1.6, 220, 5000),
    ("WAW", "Warsaw", 52.23, 21.01, 3.0, 330, 5000),
    ("ZAG", "Zagreb", 45.81, 15.98, 1.1, 0, 4000),
    ("ZRH", "Zürich", 47.38, 8.54, 1.9, 0, 13000),
]
COLD_STORES = "AMS BER BUD FRA LYS MAD MIL PAR PRG ROM VLC WAW ZRH"

cities = pd.DataFrame(CITIES, columns=["id", "name", "lat", "lon", "market", "harvest", "rent"])
rows = []
for grower in cities[cities.harvest > 0].itertuples():
    degrees = np.hypot(cities.lat - grower.lat, 0.7 * (cities.lon - grower.lon))
    pull = (cities.market * np.exp(-degrees / 7)).drop(grower.Index)
    pallets = (grower.harvest * pull / pull.sum()).round().astype(int)
    rows += [(grower.id, cities.id[city], flow) for city, flow in pallets.items() if flow > 0]

folder = Path("coldchain_hub/example_data")
cities["cold_store"] = np.where(cities.id.isin(COLD_STORES.split()), "yes", "no")
cities[["id", "name", "lat", "lon", "cold_store", "rent"]].to_csv(folder / "sites.csv", index=False)
pd.DataFrame(rows, columns=["origin", "destination", "flow"]).to_csv(
    folder / "flows.csv", index=False
)

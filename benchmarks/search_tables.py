"""The benchmark page's tables on `ga` at a thousand sites and more."""

from __future__ import annotations

import sys

import pandas as pd
from harness import published, run_all
from solver_tables import COUNTRY, percent

P_MEDIAN_SECONDS, COUNTRY_SECONDS, COUNTRY_SEEDS = 10, 20, 5


def p_median() -> pd.DataFrame:
    runs = run_all(published("p-median"), "ga", time_limit=P_MEDIAN_SECONDS)
    return pd.DataFrame(
        {
            "case": runs["case"].str.rpartition("/")[0],
            "error": runs["error"].map(percent),
            "best design after s": runs["seconds_to_best"].round(1),
        }
    )


def country() -> pd.DataFrame:
    runs = run_all([COUNTRY], "ga", COUNTRY_SEEDS, time_limit=COUNTRY_SECONDS)
    print(runs["objective"].tolist(), file=sys.stderr)
    errors = {str(seed): percent(error) for seed, error in enumerate(runs["error"])}
    return pd.DataFrame([{"seed": "error", **errors}])

"""A problem that exists only to be compiled for."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.goods import Lanes, Product
from coldchain_hub.model.network import Cost, Network, Time
from coldchain_hub.model.objective import Objective
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.sites import Sites


def smallest_problem() -> Problem:
    """Two sites and one lane. Kernels have one signature, so it serves for all problems."""
    zeros, unlimited, matrix = np.zeros(2), np.full(2, np.inf), 1 - np.eye(2)
    everyone, nobody = zeros == 0, zeros == 1
    return Problem(
        sites=Sites(ids=("a", "b")),
        lanes=Lanes(product=[0], origin=[0], destination=[1], flows=[[1.0]]),
        network=Network(
            hubs=2,
            centrals=1,
            hub_candidates=everyone,
            central_candidates=everyone,
            required_hubs=nobody,
            required_centrals=nobody,
            direct_senders=nobody,
            hub_cost=zeros,
            central_cost=zeros,
            hub_capacity=unlimited,
            max_access_time=unlimited,
        ),
        cost=Cost(matrix=matrix, handling=zeros),
        time=Time(matrix=matrix, ready=zeros, loading=zeros, handling=zeros, unloading=zeros),
        objective=Objective(tail=0.5),
        products=[Product(name="goods", fresh_for=unlimited)],
    )

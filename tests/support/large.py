"""Problems of many sites, in which each lane depends on one site's hub."""

import numpy as np
import pandas as pd

import coldchain_hub as ch


def demand_problem(sites, hubs, *, candidates=None, geographic=False, seed=0, network=(), **more):
    """Each site has demand, which enters at its hub. The first sites are the candidates."""
    rng = np.random.default_rng(seed)
    ids = [f"s{site}" for site in range(sites)]
    axes = ["lon", "lat"] if geographic else ["x", "y"]
    table = pd.DataFrame(rng.uniform(0, 50, (sites, 2)), columns=axes).assign(id=ids)
    flows = pd.DataFrame({"origin": "", "destination": ids, "flow": rng.integers(1, 20, sites)})
    network = {"hubs": hubs, "centrals": "all", **dict(network)}
    if candidates:
        network["hub_candidates"] = ids[:candidates]
    return ch.build(sites=table, flows=flows, network=network, **more)

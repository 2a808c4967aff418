"""A small study with most planning features, whose figures can be worked out by hand."""

import coldchain_hub as ch

OWN, UNIT = "=CO2 </script><b>", "[bold]<i>kg"
PLACES = {"plant": 0, "west": 10, "a": 12, "old": 20, "east": 30, "b": 33, "c": 36}
DESIGN = ch.Solution(
    {"west": "west", "a": "west", "east": "east", "b": "east", "c": "east"},
    {"west": "west", "east": "east"},
)
TODAY = ch.Solution(
    {"west": "west", "a": "west", "old": "old", "b": "old", "c": "old"},
    {"west": "west", "old": "old"},
)


def study(**overrides):
    """Sites on a line. Milk comes from the plant, which like `old` is idle.

    In DESIGN, milk for `a` and `b` goes through a hub, and for `c` by bypass.
    It is late at `b` and `c`, and treated on the road. Fish goes from `a` to `b`.
    """
    count = len(PLACES)
    sites = {"id": list(PLACES), "lon": list(PLACES.values()), "lat": [0] * count}
    distances = [[abs(here - there) for there in PLACES.values()] for here in PLACES.values()]
    flows = {
        "product": ["milk", "milk", "milk", "fish"],
        "origin": [None, None, None, "a"],
        "destination": ["a", "b", "c", "b"],
        "flow": [1, 2, 6, 1],
    }
    milk = {
        "sources": ["plant"],
        "source_cost": 3,
        "cost_factor": 2,
        "fresh_for": 20,
        "operations": {"reefer": {"at": "road", "unit_cost": 1}},
    }
    fish = {"fresh_for": 5, "space": 2, "operations": {"ice": {"unit_cost": 4}}}
    problem = ch.build(
        sites=sites,
        flows=flows,
        distances=distances,
        network={
            "hubs": {"min": 1, "max": 3},
            "centrals": "all",
            "hub_candidates": ["west", "old", "east"],
            "existing_hubs": ["west", "old"],
            "hub_cost": 10,
            "opening_cost": 100,
            "closing_cost": 40,
            "periods": 4,
        },
        cost={"handling": 1},
        bypass={"min_flow": 5},
        service={"within": 34, "share": 0.3},
        products={"milk": milk, "fish": fish},
        metrics={OWN: {"unit": UNIT, "per_distance": 1, "hub": 50}},
        limits={OWN: 1000},
    )
    return problem.with_overrides(overrides) if overrides else problem

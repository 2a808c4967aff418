"""The paper's three models, on a CAB file or on the built-in example laid out like one."""

from pathlib import Path

import numpy as np

import coldchain_hub as ch

MILES_PER_HOUR = 65 / 1.609

# As published, with time = distance.
PUBLISHED = {
    "network": {"hubs": 4, "centrals": 1},
    "cost": {"hub_link": 0.8, "central_link": 0.8},
    "time": {"hub_link": 0.8, "central_link": 0.8, "consolidation_deadline": 2760},
}
FRESH_FOR = 1500
REFRESH = {"at": "hub", "cost": 200, "satisfaction": 300}
FREEZE = {"at": "central", "cost": 400, "satisfaction": 500}
# Not published, so chosen here.
FOOD = {"fresh_for": FRESH_FOR, "spoilage_penalty": 100, "fresh_satisfaction": 0}
REFRESH_UNTIL, FREEZE_UNTIL = 1900, 2300
WEIGHTS = {
    **dict.fromkeys(("transport", "delivery_time", "satisfaction", "operations"), 0.25),
    "spoilage": 0,
}
SCENARIOS = {
    f"scale_{scale}": {"probability": probability, "scale": scale}
    for scale, probability in ((0.7, 0.1), (0.9, 0.2), (1, 0.3), (1.3, 0.25), (1.8, 0.15))
}


def write_benchmark(cab: Path | None, target: Path) -> None:
    """Write the data in the "cab" layout, whichever of the usual forms it comes in."""
    if cab is None:
        example = ch.example()
        flows, miles = np.zeros((2, len(example.sites), len(example.sites)))
        flows[example.lanes.origin, example.lanes.destination] = 100 * example.mean_flows
        flows, miles = flows + flows.T, example.time.matrix * MILES_PER_HOUR
    else:
        numbers = np.array(cab.read_text().split(), dtype=float)
        size = round((len(numbers) // 2) ** 0.5)
        numbers = numbers[-2 * size**2 :]
        flows, miles = numbers.reshape(2, size, size)
        if miles.diagonal().any():  # rows of "flow distance"
            flows, miles = numbers.reshape(size, size, 2).transpose(2, 0, 1)
        miles = miles / 10_000 if miles.max() > 100_000 else miles
    np.savetxt(
        target, np.vstack([flows, miles * 10_000]), "%.4f", header=str(len(flows)), comments=""
    )


def three_models(benchmark: Path) -> dict[str, ch.Problem]:
    def model(food: dict, **more: dict) -> ch.Problem:
        data = {"benchmark": benchmark, "layout": "cab", "first": 25}
        return ch.build(
            flows=None, data=data, products={"food": {**FOOD, **food}}, **PUBLISHED, **more
        )

    windows = {
        "refresh": {**REFRESH, "until": REFRESH_UNTIL},
        "freeze": {**FREEZE, "after": REFRESH_UNTIL, "until": FREEZE_UNTIL},
    }
    return {
        "CHH": model({}, objective={"transport": 1, "spoilage": 0}),
        "HOH-CC": model(
            {"spoiling": "never", "operations": {"refresh": REFRESH, "freeze": FREEZE}},
            objective=WEIGHTS,
        ),
        "HOH-CC-D": model({"operations": windows}, objective=WEIGHTS, scenarios=SCENARIOS),
    }

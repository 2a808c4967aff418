"""A problem keeps its fingerprint until it uses a key or a metric that format 1 lacks."""

import math
from pathlib import Path

import attrs
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.model import objective
from coldchain_hub.model.problem_data import Units
from coldchain_hub.model.values import LABEL, FrozenMap, floats, frozen_map
from tests.support.random_problems import random_problem
from tests.support.shared import load_case, needs_shared

SAVED = Path(__file__).with_name("format1")
PARTS = [
    "",
    "sites",
    "lanes",
    "network",
    "cost",
    "time",
    "objective",
    "products.0",
    "products.1.operations.1",
    "scenarios.2",
]


@pytest.fixture(scope="module")
def problem():
    return ch.load(SAVED / "problem.toml")


def with_field(part, path, field, **given):
    """A copy in which the part at a dotted path has gained a field called `later`."""
    if not path:
        kind = type(part)
        grown = attrs.make_class(
            "Grown", {"later": field}, (kind,), frozen=True, kw_only=True, eq=False
        )
        return grown(**attrs.asdict(part, recurse=False), **given)
    step, _, rest = path.partition(".")
    if isinstance(part, tuple):
        items = list(part)
        items[int(step)] = with_field(part[int(step)], rest, field, **given)
        return tuple(items)
    return attrs.evolve(part, **{step: with_field(getattr(part, step), rest, field, **given)})


@attrs.frozen
class Truck:
    capacity: float
    cost: float = 0.0
    unit: str = attrs.field(default="", metadata=LABEL)


@attrs.frozen
class Bypass:
    min_flow: float = 0.0


# The values of release 0.1.0. A later field with no default, on any part, raises here.
def test_fingerprints_are_those_of_the_first_release(problem):
    assert problem.fingerprint == "47357fd60516113c"
    assert [random_problem(seed, diagonal="zero").fingerprint for seed in range(4)] == [
        "6f5cb633fc3ad3aa",
        "93e77880710b96b6",
        "31346f6a49ba807b",
        "b4a4275c78624e5c",
    ]


def test_great_circles_keep_the_first_releases_fingerprint_on_either_kind_of_processor(example):
    """With AVX-512, numpy rounds the last bit of an arcsine differently."""
    without_avx512 = ("4b15fd9ae32f3bee", "1c96c95d3622cf0e")
    with_avx512 = ("0a8f91d881a05ba3", "e4ea202356c9fb84")
    reweighted = example.with_weights({"fixed": 2})
    assert (example.fingerprint, reweighted.fingerprint) in (without_avx512, with_avx512)


@needs_shared
def test_a_benchmark_keeps_its_fingerprint():
    case = {"problem": "cab-chh.toml", "set": {"data.first": 8, "network.centrals": 1}}
    assert load_case(case).fingerprint == "7243196ee0c6db04"


@pytest.mark.parametrize("path", PARTS)
def test_a_later_key_counts_only_when_it_is_used(problem, path):
    field = attrs.field(default=1, converter=float)
    assert with_field(problem, path, field).fingerprint == problem.fingerprint
    assert with_field(problem, path, field, later=2).fingerprint != problem.fingerprint


def test_the_place_of_a_later_key_counts(problem):
    paths = [*PARTS, "products.1", "products.1.operations.0"]
    grown = [with_field(problem, path, attrs.field(default=1), later=2) for path in paths]
    assert len({each.fingerprint for each in grown}) == len(paths)


def zero_for_each_site(problem):
    return [0] * len(problem.sites)


@pytest.mark.parametrize(
    ("declared", "unused", "used"),
    [
        ({"default": math.inf}, np.float64("inf"), [0, 1, None]),
        ({"default": 0}, -0.0, [1, "0"]),
        ({"default": math.nan}, float("nan"), [0]),
        ({"default": None}, None, [np.zeros(4), np.zeros((2, 2)), np.ones(4, bool), (), {}]),
        (
            {"default": attrs.Factory(zero_for_each_site, takes_self=True), "converter": floats},
            np.zeros(8),
            [np.arange(8), np.full(8, np.nan)],
        ),
        ({"factory": FrozenMap, "converter": frozen_map}, {}, [{"a": 1}, {"a": 2}, {"b": 1}]),
        ({"default": ()}, (), [(Truck(1),), (Truck(1, 2),), (Truck(1), Truck(2)), (Truck(2),)]),
        ({"default": None}, None, [Bypass(), Bypass(1)]),
        ({"default": Truck(33)}, Truck(33.0, unit="pallets"), [Truck(34), Truck(33, 1)]),
    ],
)
def test_a_later_key_may_hold_any_kind_of_value(problem, declared, unused, used):
    def fingerprint(value):
        return with_field(problem, "", attrs.field(**declared), later=value).fingerprint

    assert fingerprint(unused) == problem.fingerprint
    assert len({problem.fingerprint, *map(fingerprint, used)}) == 1 + len(used)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"a": 1, "b": 2}, {"b": 2.0, "a": 1.0}),
        (np.arange(4).reshape(2, 2), np.asfortranarray([[-0.0, 1], [2, 3]])),
        (np.array([np.nan]), -np.array([np.nan])),
        (Truck(1, unit="kg"), Truck(1, unit="t")),
        (Truck(1), with_field(Truck(1), "", attrs.field(default=5))),
    ],
)
def test_values_that_mean_the_same_hash_alike(problem, first, second):
    field = attrs.field(default=None)
    ours, theirs = (with_field(problem, "", field, later=value) for value in (first, second))
    assert ours.fingerprint == theirs.fingerprint


def test_the_fingerprint_of_a_used_key_stays_too(problem):
    value = {"trucks": (Truck(33),), "rates": np.arange(3), "leg": "last", "bypass": None}
    grown = with_field(problem, "products.0", attrs.field(default=None), later=value)
    assert grown.fingerprint == "9138382ff92643ca"


def test_labels_never_count(problem):
    sites = attrs.evolve(problem.sites, names="ABCDEFGH", coordinates=np.ones((8, 2)))
    renamed = attrs.evolve(
        problem, name="Other", units=Units(time="h"), overrides={"a": 1}, source=None, sites=sites
    )
    labelled = with_field(renamed, "cost", attrs.field(default="", metadata=LABEL), later="kg")
    assert labelled.fingerprint == problem.fingerprint


@pytest.mark.parametrize("path", PARTS)
def test_a_later_key_needs_a_default(problem, path):
    with pytest.raises(TypeError, match=r"later is not in format 1, so it needs a default"):
        _ = with_field(problem, path, attrs.field(), later=1).fingerprint


def test_a_value_with_no_stable_text_is_refused(problem):
    with pytest.raises(TypeError, match="cannot be part of a fingerprint"):
        _ = with_field(problem, "", attrs.field(default=None), later=object()).fingerprint


def test_a_later_metric_counts_only_when_it_weighs(problem, monkeypatch):
    weights = dict(problem.objective.weights)
    before = problem.with_weights(weights)
    later = ("noise", *objective.METRICS)
    monkeypatch.setattr(objective, "METRICS", later)
    monkeypatch.setattr("coldchain_hub.model.problem.METRICS", later)
    unused, light, heavy = (problem.with_weights({**weights, "noise": w}) for w in (0, 1, 2))
    assert unused.objective.weights["noise"] == 0
    assert unused.fingerprint == problem.fingerprint
    assert len({unused.fingerprint, light.fingerprint, heavy.fingerprint}) == 3
    # A sweep's runs are named after the overrides.
    assert unused.overrides == before.overrides
    assert heavy.overrides["objective.noise"] == 2
    assert heavy.with_weights(weights).overrides["objective.noise"] == 0


def test_other_weights_leave_the_rest_of_the_objective(problem):
    grown = with_field(problem, "objective", attrs.field(default=None), later=3)
    assert grown.with_weights({"transport": 1}).objective.later == 3

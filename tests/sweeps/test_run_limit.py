"""Too many runs are refused for that reason, before they are listed."""

import itertools
from pathlib import Path

import pytest

import coldchain_hub as ch


@pytest.mark.parametrize(
    "command",
    [
        ("sweep", "example", "--vary", "network.hubs=1,2", "--seeds", 10**9),
        ("sweep", "example", "--seeds", 10**30),
        ("sweep", "example", "--vary", "network.hubs=1,2", "--seeds", 60_000),
        ("sweep", "example", "--vary", "time.speed=1..1000000000"),
        ("sweep", "example", "--vary", "time.speed=" + "1..99999," * 10_000),
        ("sweep", "example", "--vary", "time.speed=1..99999", "--vary", "cost.handling=1..99999"),
        ("bench", "example", "--seeds", 10**9),
        ("bench", "example", "--seeds", 60_000),
    ],
    ids=lambda command: " ".join(map(str, command))[:60],
)
def test_on_the_command_line(coldhub, command):
    ran = coldhub(*command, "--output", "out")
    assert (ran.status, "100,000" in ran.err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize("endless", [range(10**30), itertools.count()])
def test_from_python(example, endless):
    with pytest.raises(ch.InputError, match="too many seeds"):
        ch.sweep(example, {}, seeds=endless)
    with pytest.raises(ch.InputError, match="too many seeds"):
        ch.bench(example, seeds=endless)
    with pytest.raises(ch.InputError, match=r"too many values of time\.speed"):
        ch.sweep(example, {"time.speed": endless})

"""The largest problems that we take on. Readers check these before they allocate."""

from __future__ import annotations

from coldchain_hub.errors import InputError

MAX_SITES = 100_000
MAX_MATRIX_SITES = 10_000
MAX_SITES_TIMES_CANDIDATES = MAX_MATRIX_SITES**2
MAX_HUBS = 500
MAX_LANES = 10_000_000
MAX_SCENARIOS = 1_000
MAX_LANE_SCENARIOS = 200_000_000


def require_within_limits(
    *,
    sites: int = 0,
    candidates: int = 0,
    hubs: int = 0,
    lanes: int = 0,
    scenarios: int = 0,
    at_least: bool = False,
) -> None:
    """Refuse a problem that is too large, and say how to make it smaller.

    `at_least` says that the counting stopped early.
    """
    for what, count, most, remedy in (
        ("sites", sites, MAX_SITES, "Group nearby sites, for example by postcode."),
        (
            "sites times hub candidates",
            sites * candidates,
            MAX_SITES_TIMES_CANDIDATES,
            "Name fewer sites in network.hub_candidates.",
        ),
        ("hubs", hubs, MAX_HUBS, "Split the network into regions."),
        ("lanes", lanes, MAX_LANES, "Group nearby sites or similar products."),
        ("scenarios", scenarios, MAX_SCENARIOS, "Merge similar scenarios."),
        ("lanes times scenarios", lanes * scenarios, MAX_LANE_SCENARIOS, "Merge some scenarios."),
    ):
        if count > most:
            size = f"{'at least ' * at_least}{count:,} {what}"
            raise InputError(f"The problem has {size}; the limit is {most:,}. {remedy}")


def most_lanes(scenarios: int) -> int:
    return min(MAX_LANES, MAX_LANE_SCENARIOS // max(1, scenarios))


def require_matrix_fits(sites: int, name: str) -> None:
    """Refuse a table that has a number for every two of so many sites."""
    if sites > MAX_MATRIX_SITES:
        raise InputError(
            f"{name} would need a number for every two of {sites:,} sites; the limit for that is "
            f"{MAX_MATRIX_SITES:,} sites. Group nearby sites, or take distances from coordinates."
        )

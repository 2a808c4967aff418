"""The numbers of hubs and of centrals: from what a problem file allows to what a network holds."""

from __future__ import annotations

from typing import Any, NamedTuple

from coldchain_hub.errors import InputError


class CountRange(NamedTuple):
    """A count as the file gives it. `most` is None where the candidates decide it."""

    fewest: int
    most: int | None

    def cut_to(self, available: int) -> int:
        """The upper end. It stays at `fewest` if too few are available, for the model to refuse."""
        most = available if self.most is None else min(self.most, available)
        return max(most, self.fewest)


def network_counts(
    hubs: CountRange, centrals: CountRange | str, hub_candidates: int, central_candidates: int
) -> dict[str, Any]:
    """The fields of `Network` that hold the counts. A range of one count is that count."""
    _require_a_count("network.hubs", hubs)
    most_hubs = hubs.cut_to(hub_candidates)
    hubs_vary = hubs.fewest < most_hubs
    fields = {"hubs": most_hubs, "fewest_hubs": hubs.fewest if hubs_vary else None}
    if isinstance(centrals, str):  # "all"
        return {**fields, "centrals": most_hubs, "all_central": hubs_vary}
    _require_a_count("network.centrals", centrals)
    most_centrals = centrals.cut_to(min(central_candidates, most_hubs))
    fewest_centrals = centrals.fewest if centrals.fewest < most_centrals else None
    return {**fields, "centrals": most_centrals, "fewest_centrals": fewest_centrals}


def _require_a_count(key: str, count: CountRange) -> None:
    if count.most is not None and count.fewest > count.most:
        raise InputError(
            f"{key} has no count in its range: min is {count.fewest}, and max is {count.most}. "
            "Lower min, or raise max."
        )

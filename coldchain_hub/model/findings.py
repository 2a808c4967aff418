"""Likely mistakes in a problem, by the kinds that docs/checks.md explains."""

from __future__ import annotations

import attrs

KINDS = (
    "calendar_gap",
    "degrees_as_plane",
    "drowned_weight",
    "forced_closure",
    "free_inbound",
    "free_spoilage",
    "free_tier",
    "freshness_scale",
    "idle_operation",
    "implausible_value",
    "indirect_source",
    "lateness_rewarded",
    "mixed_units",
    "no_effect",
    "no_senders",
    "outside_preset",
    "part_year",
    "possible_thousands",
    "remote_site",
    "site_at_zero",
    "swapped_coordinates",
    "unscaled_benchmark",
    "unused_product",
    "wrong_site",
    "zero_distance",
    "zero_for_unknown",
)
"""The kinds of finding that `checks.accept` may name."""
OPEN_VALUE, REQUIRED_VALUE = "open_value", "required_value"
"""The problem file has a "?". With the second kind, the problem cannot be solved yet."""


@attrs.frozen
class Finding:
    """Something in a problem that is probably not meant. More kinds may be added."""

    kind: str
    message: str

"""Site names that some program would like to interpret."""

import numpy as np

import coldchain_hub as ch

NAMES = ["</script>", "<b>", "=SUM(A1)", "[bold]", "R&D :smile:", "@cmd"]


def hostile_problem():
    sites = {"id": NAMES, "x": [0, 9, 1, 8, 4, 5], "y": [0, 1, 7, 8, 3, 9]}
    return ch.build(
        name="</script><i>", sites=sites, flows=np.ones((6, 6)), network={"hubs": 3, "centrals": 2}
    )

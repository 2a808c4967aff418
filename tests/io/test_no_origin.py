"""Flow lists whose lanes have no origin, and the tables that must not be taken for them."""

import pytest

import coldchain_hub as ch

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
SITES = "id,name,x,y\nA,Aachen,0,0\nB,Bonn,3,4\nC,Celle,0,8\n"
DEMAND = {(None, "B"): 5, (None, "C"): 7}


@pytest.fixture
def lanes_of(tmp_path):
    def lanes_of(flows, sites=SITES, **data):
        for key, text in {"flows": flows, "sites": sites}.items():
            if text:
                data[key] = tmp_path / f"{key}.csv"
                data[key].write_text(text)
        problem = ch.build(flows=None, data=data, network={"hubs": 1, "centrals": 1})
        ids, lanes = [*problem.sites.ids, None], problem.lanes
        rows = zip(lanes.origin, lanes.destination, problem.mean_flows, strict=True)
        return {(ids[origin], ids[destination]): flow for origin, destination, flow in rows}

    return lanes_of


@pytest.mark.parametrize(
    "flows",
    [
        "origin,destination,flow\n,B,5\n,C,3\n,C,4\n",
        "origin,destination,flow\n,B,5\n,C,7\n,,12\n",
        "destination,flow\nB,5\nC,7\nTotal,12\n",
        "Week 12\n\nStore;Paletten\nB;5\nC;7\n;12\n",
        "Customer,Customer name,Demand\nB,Bonn,5\nC,Celle,7\n",
        "site,demand\nB,5\nC,7\n",
    ],
)
def test_a_blank_origin_or_no_column_makes_a_lane_with_none(lanes_of, flows):
    assert lanes_of(flows) == DEMAND


def test_such_a_list_may_carry_its_coordinates(lanes_of):
    assert lanes_of("to,to_x,to_y,flow\nB,3,4,5\nC,0,8,7\n", sites=None) == DEMAND


def test_dropping_unknown_sites_keeps_blank_origins(lanes_of):
    flows = "origin,destination,flow\n,B,5\n,C,7\nZ,B,1\n,Z,1\n"
    assert lanes_of(flows, unknown_sites="drop") == DEMAND


@pytest.mark.parametrize(
    "flows", ["To,A,B,C\nA,0,5,7\nB,,,\n", ",To,,\n,A,B,C\nA,0,5,7\nB,0,0,0\nC,0,0,0\n"]
)
def test_a_matrix_that_says_to_is_still_a_matrix(lanes_of, flows):
    assert lanes_of(flows) == {("A", "B"): 5, ("A", "C"): 7}


def test_origins_under_an_unknown_heading_are_not_lost(lanes_of):
    flows = "Abgang,destination,flow\nA,B,5\nA,C,7\n"
    with pytest.raises(ch.InputError, match='origin = "Abgang"'):
        lanes_of(flows)
    assert lanes_of(flows, columns={"origin": "Abgang"}) == {("A", "B"): 5, ("A", "C"): 7}
    assert lanes_of(flows, columns={"origin": ""}) == DEMAND


@pytest.mark.parametrize(
    "flows", ["origin,destination,flow\nA,B,5\nA,,7\n", ",A,B,C\nA,0,5,7\n,1,0,0\nC,0,0,0\n"]
)
def test_a_blank_destination_or_label_is_still_refused(lanes_of, flows):
    with pytest.raises(ch.InputError, match="is blank"):
        lanes_of(flows)

import shutil

import pytest

import coldchain_hub as ch
from coldchain_hub.benchmarking.classics import classic_optimum
from coldchain_hub.benchmarking.gathering import gather
from tests.support.shared import SHARED, cases, load_case, needs_shared

pytestmark = needs_shared


def is_quick_to_load(case):
    file = case["set"].get("data.benchmark", "")
    return case["group"] != "hundreds" and "rl5934" not in file and "pcb" not in file


@pytest.mark.parametrize("case", cases("published.json", is_quick_to_load))
def test_a_problem_file_on_classic_data_gets_its_published_value(case):
    assert classic_optimum(load_case(case)).value == pytest.approx(case["optimum"], rel=1e-6)


@pytest.mark.parametrize("change", [{"cost.central_link": 0.7}, {"cost.handling": 1}])
def test_another_model_on_the_same_data_has_no_known_value(change):
    settings = {"data.benchmark": "../data/AP25.txt", "network.hubs": 3, "network.centrals": 3}
    problem = load_case({"problem": "ap.toml", "set": settings})
    assert classic_optimum(problem).value == pytest.approx(155_256.32)
    assert classic_optimum(problem.with_overrides(change)) is None


@pytest.mark.parametrize(("file", "count"), [("CAB25.txt", 5), ("AP25.txt", 1)])
def test_a_raw_file_is_recognised_whatever_it_is_called(file, count, tmp_path):
    shutil.copy(SHARED / "data" / file, path := tmp_path / "mine.dat")
    instances = gather(path, None, {"network.hubs": 3}, {})
    assert len(instances) == count
    for instance in instances:
        result = ch.solve(instance.recipe.derive(instance.overrides), "milp")
        assert result.objective == pytest.approx(instance.known.value, rel=1e-6)


def test_a_changed_file_gets_no_published_value(tmp_path):
    words = (SHARED / "data/AP25.txt").read_text().split()
    words[1] = str(float(words[1]) + 500)
    (path := tmp_path / "AP25.txt").write_text("\n".join(words))
    with pytest.raises(ch.InputError, match="no optimum is known"):
        gather(path, None, {}, {})
    assert gather(path, None, {"network.hubs": 3}, {})[0].known is None

import attrs
import pytest

import coldchain_hub as ch
from tests.support.hostile import hostile_problem
from tests.support.planning import study
from tests.support.random_problems import random_planning_problem, random_problem

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
MAKERS = {
    "hostile": hostile_problem,
    "study": lambda: study(**{"network.periods": 7}),
    "example": lambda: ch.example({"network.hubs": 3}).with_weights({"transport": 2}),
    **{f"random {seed}": lambda seed=seed: random_problem(seed) for seed in range(5)},
    **{f"planning {seed}": lambda seed=seed: random_planning_problem(seed) for seed in (1, 3)},
}


@pytest.mark.parametrize("name", MAKERS)
def test_a_saved_problem_loads_as_it_was(name, tmp_path):
    problem = MAKERS[name]()
    ch.write_problem(problem, tmp_path / "saved")
    loaded = ch.load(tmp_path / "saved")
    assert (loaded.fingerprint, loaded.sites.names) == (problem.fingerprint, problem.sites.names)


def test_it_replaces_only_what_it_wrote(tmp_path):
    ch.write_problem(study(), tmp_path)
    ch.write_problem(study(**{"network.periods": 7}), tmp_path)
    assert ch.load(tmp_path).network.periods == 7
    (tmp_path / "problem.toml").write_text("# mine")
    with pytest.raises(ch.InputError, match="already"):
        ch.write_problem(study(), tmp_path)
    assert (tmp_path / "problem.toml").read_text() == "# mine"


def test_a_problem_that_was_changed_past_its_settings_is_refused(tmp_path):
    with pytest.raises(ch.InputError, match="would differ"):
        ch.write_problem(attrs.evolve(study(), limits={}), tmp_path)
    assert not list(tmp_path.iterdir())

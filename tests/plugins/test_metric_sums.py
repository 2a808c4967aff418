"""`DesignModel.metric` against the evaluator, with the model's columns fixed to a design."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import coldchain_hub as ch
from coldchain_hub.formulation import allocation_model, complete_model
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.testing import sample_problem
from coldchain_hub.testing.enumeration import every_design


def least_of(whole, design, metric, sign):
    model, expression = whole.model, whole.metric(metric)
    lower, cost = model.lower.copy(), np.zeros(len(model.cost))
    lower[whole.columns_of(design)] = 1
    cost[expression.columns] = sign * expression.coefficients
    if not cost.any():  # the metric is a constant
        return expression.value(lower)
    outcome = milp(
        cost,
        integrality=model.integer,
        bounds=Bounds(lower, model.upper),
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options={"mip_rel_gap": 1e-8},
    )
    return expression.value(outcome.x)


@pytest.mark.parametrize("feature", KNOWN_FEATURES)
def test_no_model_can_make_a_metric_look_better_than_it_is(feature):
    problem = sample_problem([feature], sites=5, hubs=2)
    feasible = [d for d in every_design(problem) if ch.evaluate(problem, d).feasible]
    for design in feasible[:: max(1, len(feasible) - 1)]:
        metrics = ch.evaluate(problem, design).metrics
        for whole in (complete_model(problem), allocation_model(problem, design.backbone)):
            found = {
                name: least_of(whole, design, name, -1 if name == "satisfaction" else 1)
                for name in metrics
            }
            assert found == pytest.approx(dict(metrics), rel=1e-5, abs=1e-4)


def test_an_unknown_metric_is_refused():
    with pytest.raises(ch.InputError, match="Did you mean 'transport'"):
        complete_model(sample_problem()).metric("transprot")

import pytest

from tests.evaluation.by_hand.line import DESIGN, by_the_evaluator, by_the_reference, line


@pytest.fixture(params=[by_the_evaluator, by_the_reference], ids=["evaluator", "reference"])
def price(request):
    """Prices a design on the line. A test that uses it runs against both readings of the model."""

    def priced(settings, *lanes, design=DESIGN, **tables):
        return request.param(line(settings, *lanes, **tables), design)

    return priced

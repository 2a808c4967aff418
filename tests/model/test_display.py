"""The model does not import its views, yet they are there wherever its objects are."""

import pickle
import subprocess
import sys

import coldchain_hub as ch

IN_A_NEW_PROCESS = """
import pickle, sys

problem, result, front = pickle.loads(sys.stdin.buffer.read())
assert not any(name.startswith(("coldchain_hub.report", "plotly")) for name in sys.modules)
for shown in (problem, result, front, front[0]):
    assert "<table" in shown._repr_html_()
for drawn in (result, front, front[0]):
    assert drawn.plot().data
print(front.explore().selected.solution.hubs)
"""


def test_unpickled_objects_are_displayed_in_a_process_that_imported_nothing():
    problem = ch.build(
        sites={"id": ["a", "b"], "x": [1, 4], "y": [1, 5]},
        flows={"origin": ["a"], "destination": ["b"], "flow": [2]},
        network={"hubs": 1, "centrals": 1},
    )
    evaluation = ch.evaluate(problem, ch.Solution({"a": "a", "b": "a"}, {"a": "a"}))
    solution, metrics, total = evaluation.solution, evaluation.metrics, evaluation.objective
    result = ch.Result(
        status="feasible", solution=solution, objective=total, metrics=metrics, problem=problem
    )
    point = ch.FrontPoint(metrics, solution, objective=total)
    front = ch.Front(["transport", "flow_time"], [point], problem)
    ran = subprocess.run(
        [sys.executable, "-c", IN_A_NEW_PROCESS],
        input=pickle.dumps((problem, result, front)),
        capture_output=True,
    )
    assert ran.stdout.decode().strip() == "('a',)", ran.stderr.decode()

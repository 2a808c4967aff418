"""What the progress line says."""

from coldchain_hub.solvers import Progress
from coldchain_hub.solvers.progress import progress_words


def test_it_shows_the_gap_once_there_is_a_bound():
    assert progress_words(Progress(1, 200.0, None, None, "searching")) == "best 200, searching"
    assert progress_words(Progress(1, 200.0, 197.0, None, "")) == "best 200, bound 197, gap 1.50%"

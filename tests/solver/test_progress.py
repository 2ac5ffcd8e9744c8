import numpy as np
import pytest

import toptw


@pytest.mark.parametrize("solver", ["solve", "certify"])
@pytest.mark.parametrize(("answer", "stops"), [(True, True), (np.True_, True), (17, False)])
def test_only_a_true_answer_stops_the_run(solver, answer, stops):
    def callback(event):
        return answer if event.iterations < 2000 else True

    instance = toptw.generate(150, seed=7)
    result = getattr(toptw, solver)(instance, iterations=10**9, callback=callback)
    assert (result.iterations == 0) == stops

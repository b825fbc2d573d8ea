"""The vectorised series, against NumPy."""

import numpy as np
import pytest

from core.numerics.vector_kernels import take_exponentials, take_logs, total_of_logs

POWERS = np.random.default_rng(1).uniform(-80, 80, 1_003)


def test_logarithms_and_exponentials_are_numpys():
    values = POWERS.copy()
    take_exponentials(values)
    assert values == pytest.approx(np.exp(POWERS), rel=2e-14)
    take_logs(values)
    assert values == pytest.approx(POWERS, abs=1e-13)


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 8, 9, 1_003])
def test_every_value_enters_the_total_of_logs_once(size):
    assert total_of_logs(np.exp(POWERS[:size])) == pytest.approx(POWERS[:size].sum(), abs=1e-10)

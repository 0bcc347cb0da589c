import known_models as known
import numpy as np
import pytest
from known_models import strains

import helpers as h
from epibook.analysis.equilibrium.newton import newton
from epibook.analysis.equilibrium.steady_states import fixed_totals, steady_states

PATCHES = {"S1": 99, "I1": 1, "S2": 50, "I2": 0}


@pytest.mark.parametrize(
    ("case", "start"),
    [
        (known.vaccination, None),
        (known.squared_incidence, None),
        (known.saqihr, None),
        (known.cholera.but(K=1e13, e=1e8), None),
        (known.logistic, None),
        (known.imported, None),
        (known.closed_sirs, known.START),
        (known.two_patches, PATCHES),
        (strains(2, "I1 => I2: s*I1*I2", b1=0.9, b2=0.2, s=0.3), None),
    ],
)
def test_the_numerical_search_finds_what_elimination_does(case, start):
    exact = h.equilibria(*case, start=start)
    p = case.model.parameter_vector(case.values)
    totals = fixed_totals(case.model, p, start, None)
    found, complete = steady_states(case.model, p, *totals, start, None, exactly=False)
    assert exact.complete and not complete
    expected = np.array([[*e.state.values()] for e in exact])
    assert np.array(found) == pytest.approx(expected, rel=1e-9, abs=0)


def test_newton_gives_a_root_or_nothing():
    assert newton(lambda z: z**2 - 2, np.array([30.0])) == pytest.approx([2**0.5])
    assert newton(lambda z: z**2 + 1, np.array([3.0])) is None
    assert newton(np.exp, np.array([0.0])) is None  # small residuals, but no root

import known_models as known
import pytest
from known_models import START, Known, build

import helpers as h
from epibook.analysis.reproduction.disease_free import disease_free_state

allee = Known(build("S I", "I", "-> S: S*(S/100 - 1)*(1 - S/1000)", "S => I: S*I", "I ->: I"), {})


def state(case, **given):
    return disease_free_state(case.model, case.model.parameter_vector(case.values), **given)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (known.tuberculosis, [1, 0, 0, 0]),
        (known.vector_host, [1, 0, 1, 0]),
        (known.vaccination, [90.90909090909093, 0, 909.090909090909]),
        (known.squared_incidence, [1, 0, 0]),
        (known.seir, [1000, 0, 0, 0]),
        (known.cholera, [10_000, 0, 0]),
        (known.logistic, [1000, 0]),
    ],
)
def test_a_unique_state_needs_no_start(case, expected):
    assert state(case) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("case", [known.closed_sir, known.balanced_births, allee])
def test_a_state_that_is_not_unique_is_never_invented(case):
    with pytest.raises(h.ModelError, match="not unique.*start="):
        state(case)


def test_the_infected_go_back_to_their_source_and_the_immune_stay():
    start = {"S": 700, "I": 100, "R": 200}
    assert state(known.closed_sir, start=START).tolist() == [1000, 0, 0]
    assert state(known.closed_sir, start=start).tolist() == [800, 0, 200]
    assert state(known.closed_sirs, start=start) == pytest.approx([1000, 0, 0])
    assert state(allee, start={"S": 90, "I": 20}) == pytest.approx([1000, 0])


def test_two_possible_sources_are_ambiguous():
    case = Known(build("S V I", "I", "S => I: S*I", "V => I: V*I/2", "I ->: I"), {})
    with pytest.raises(h.ModelError, match="several compartments"):
        state(case, start={"S": 5, "V": 5, "I": 1})
    assert state(case, start={"S": 5, "V": 5, "I": 0}).tolist() == [5, 5, 0]


def test_a_given_state_is_checked():
    assert state(known.logistic, given={"S": 1000 + 1e-10})[0] == pytest.approx(1000)
    for wrong in [{"S": 900}, {"S": 1000, "I": 1}]:
        with pytest.raises(h.ModelError, match="not an equilibrium without infection"):
            state(known.logistic, given=wrong)


def test_imported_infection_is_named():
    with pytest.raises(h.ModelError, match=r"outside → I \(eps\) feeds an infected"):
        state(known.imported)
    assert state(known.imported.but(eps=0))[0] == pytest.approx(1000)


def test_a_growing_population_has_none():
    case = Known(build("S I", "I", "-> S: 2*S", "S => I: S*I", deaths="1"), {})
    with pytest.raises(h.ModelError, match="does not settle"):
        state(case)

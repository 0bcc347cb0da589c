import known_models as known
import pytest
from known_models import START, sir, strains
from pytest import approx

import helpers as h


def points(diagram):
    return [(point.kind, approx(point.value, rel=1e-7, abs=0)) for point in diagram.points]


def stretches(diagram):
    return [
        (approx(b.values[0], rel=1e-6, abs=0), approx(b.values[-1], rel=1e-6, abs=0), b.stable)
        for b in diagram.branches
        if b.endemic
    ]


def test_a_backward_bifurcation_has_its_fold():
    diagram = h.bifurcation_diagram(*known.vaccination, "beta", (2, 6))
    fold = 3.53316831278736
    assert diagram.complete
    assert points(diagram) == [("fold", fold), ("transcritical", 4.4)]
    assert stretches(diagram) == [(fold, 6, True), (fold, 4.4, False)]
    state = {"S": 198.9590290852653, "I": 240.5539205848087, "V": 560.487050329926}
    assert diagram.points[0].state == approx(state)
    assert h.r0(*known.vaccination.but(beta=diagram.points[0].value)) == approx(0.8029927983607635)


def test_a_branch_that_never_meets_the_disease_free_one_has_a_fold_and_a_hopf_point():
    diagram = h.bifurcation_diagram(*known.squared_incidence, "beta", (0, 200))
    assert points(diagram) == [("fold", 43.6), ("hopf", 129.84011111111107)]
    fold, hopf = diagram.points
    assert [*fold.state.values()] == approx([0.5, 0.045871559633027525, 0.45412844036697253])
    assert [*hopf.state.values()] == approx([0.092506938020, 0.083256244218, 0.824236817761])
    assert hopf.frequency == approx(0.9386160024205852)
    assert (hopf.value, 200, True) in stretches(diagram)


@pytest.mark.parametrize(
    ("case", "parameter", "interval", "critical"),
    [
        (known.tuberculosis, "beta1", (1, 20), 6.024),
        (known.vector_host, "beta_s", (0.001, 1), 0.0375),
        (known.seir, "beta", (0, 1), 0.187),
        (known.cholera.but(K=1e15, e=1e10), "a", (0, 2), 0.66),
        (known.logistic, "beta", (0, 0.01), 0.00025),
    ],
)
def test_forward_bifurcations(case, parameter, interval, critical):
    diagram = h.bifurcation_diagram(*case, parameter, interval)
    assert diagram.complete
    assert points(diagram) == [("transcritical", critical)]
    assert stretches(diagram) == [(critical, interval[1], True)]


def test_a_closed_population_and_a_branch_that_ends_on_the_range():
    diagram = h.bifurcation_diagram(*known.closed_sis, "gamma", (0, 1), start={"S": 9, "I": 1})
    assert stretches(diagram) == [(0, 0.5, True)]
    assert diagram.branches[-1]["I"] == approx(10 - 20 * diagram.branches[-1].values, abs=1e-7)


def test_a_second_strain_invades():
    """Strain 2 alone leaves S = I2 = 1/2, so strain 1 grows when b1/2 > mu + s/2."""
    case = strains(2, "I1 => I2: s*I1*I2", b2=0.2, s=0.3)
    diagram = h.bifurcation_diagram(*case, "b1", (0.2, 1))
    assert points(diagram) == [("transcritical", 0.5)]
    (both,) = [b for b in diagram.branches if b["I1"].all() and b["I2"].all()]
    assert both.stable


def test_a_crossing_with_a_negative_branch_is_left_out_and_a_numerical_search_says_so():
    case = known.groups(2, "S{i}*(1 - exp(-({force})))")
    diagram = h.bifurcation_diagram(*case, "beta", (0.05, 0.5))
    assert points(diagram) == [("transcritical", 0.3 / h.r0(*case))]
    assert not diagram.complete and "may be other branches" in repr(diagram)


@pytest.mark.parametrize(
    ("case", "parameter", "interval", "message"),
    [
        (known.closed_sir, "beta", (0.1, 1), "not isolated"),
        (sir, "beta", (1, 0), "low below high"),
        (sir, "beta", 1, "low below high"),
        (sir, "beta", (0, float("inf")), "finite"),
        (sir, "S", (0, 1), "not a parameter"),
    ],
)
def test_refusals(case, parameter, interval, message):
    with pytest.raises(h.ModelError, match=message):
        h.bifurcation_diagram(*case, parameter, interval, start=START)


def test_a_branch_names_an_unknown_compartment():
    branch = h.bifurcation_diagram(*known.sir, "beta", (0.2, 0.3)).branches[0]
    with pytest.raises(h.ModelError, match="'X' .* is not a compartment"):
        branch["X"]


@pytest.mark.parametrize("gap", [1e-3, 1e-4])
def test_two_hopf_points_closer_than_one_step_are_both_found(gap):
    """The eigenvalues at (2, 2) are a ± i, where a = gap^2 - (p - 0.4567)^2."""
    a = f"({gap}**2 - (p - 0.4567)**2)"
    flows = [h.Flow(None, "X", f"{a}*(X - 2) - (Y - 2)"), h.Flow(None, "Y", f"X - 2 + {a}*(Y - 2)")]
    found = h.bifurcation_diagram(h.Model(["X", "Y"], [], flows), {}, "p", (0, 1))
    assert [point.kind for point in found.points] == ["hopf", "hopf"]
    assert [x.value for x in found.points] == pytest.approx([0.4567 - gap, 0.4567 + gap], abs=1e-8)
    assert [branch.stable for branch in found.branches].count(False) == 1


def test_a_pitchfork_is_called_one():
    """Two genes that repress each other lose their symmetry at p = 2."""
    flows = [h.Flow(None, "X", "p/(1 + Y**2)"), h.Flow(None, "Y", "p/(1 + X**2)")]
    model = h.Model(["X", "Y"], [], [*flows, h.Flow("X", None, "X"), h.Flow("Y", None, "Y")])
    found = h.bifurcation_diagram(model, {}, "p", (1, 3))
    assert {(x.kind, round(x.value, 5)) for x in found.points} == {("pitchfork", 2)}
    assert "pitchfork point" in [mark.label for mark in h.plot(found, "X").panels[0].marks]

import known_models as known
import pytest
from known_models import START, Known, build, sir, strains, with_births
from pytest import approx

import helpers as h


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (known.tuberculosis, 2.158034528552457),
        (known.vector_host, 4),
        (known.vaccination, 0.9545454545454545),
        (known.squared_incidence, 0),
        (known.seir, 4.812834224598931),
        (known.cholera, 1.5151515151515151),
        (known.logistic, 4),
        (known.guarded, 0.3 / 0.11),
        (known.aquatic_stage, (0.3 * 0.3 * 2.82 / (0.11 * 0.1)) ** 0.5),
        (known.capped_treatment, 0.3 / 0.61),
        (strains(2, b1=0.2, b2=0.3), 3),
        (sir.but(gamma=0), 30),
        (sir.but(Lambda=1e-20), 0.3 / 0.11),
        (with_births("S*(1 - exp(-beta*I/N))"), 0.3 / 0.11),
        (with_births("beta*S*I**q/N", q=1), 0.3 / 0.11),
        (with_births("beta*S*I**q/N", q=1.01), 0),
    ],
)
def test_r0(case, expected):
    assert h.r0(*case) == approx(expected, rel=1e-12, abs=0)


def test_shedding_counted_as_infection_gives_the_square_root():
    model, values = known.cholera
    flows = [
        h.Flow(f.source, f.target, f.rate, infection=f.target in ("I", "B")) for f in model.flows
    ]
    counted = h.Model(model.compartments, model.infected, flows)
    assert h.r0(counted, values) == approx(1.2309149097933274)


def test_a_closed_population_needs_a_start_and_never_gives_zero():
    assert h.r0(*known.closed_sir, start=START) == approx(2.5)
    assert h.r0(*known.closed_sir, disease_free={"S": 400, "R": 600}) == approx(1)
    assert h.r0(*known.closed_seeir, start=START | {"E1": 2, "E2": 3}) == approx(3)
    with pytest.raises(h.ModelError, match="start="):
        h.r0(*known.closed_sir)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (sir.but(Lambda=0), "population dies out"),
        (sir.but(beta=-1), "S → I .* is negative"),
        (known.cholera.but(m=0), "R0 is not finite"),
        (known.imported, "outside → I"),
        (known.constant_removal, "I → R .* no derivative"),
        (with_births("beta*S*I**0.99/N"), "no derivative"),
        (Known(build("S", "", "S ->: S"), {}), "needs infected compartments"),
        (Known(build("S I", "I", "S -> I: S*I"), {}), "infection=True"),
    ],
)
def test_where_there_is_no_r0_the_reason_is_given(case, message):
    with pytest.raises(h.ModelError, match=message):
        h.r0(*case)


def test_effective_r_of_sir():
    for infected in (0, 100):
        state = {"S": 400, "I": infected, "R": 600 - infected}
        assert h.effective_r(*sir, state) == approx(0.4 * h.r0(*sir))


def test_effective_r_uses_the_parameters_in_force():
    run = h.simulate(*sir, START, 10, changes={5: {"beta": 0}})
    assert h.effective_r(*sir, run.at(7)) == 0 < h.effective_r(*sir, run.at(3))


@pytest.mark.parametrize(
    "case", [known.tuberculosis, known.vector_host, known.cholera, known.squared_incidence]
)
def test_effective_r_is_one_at_every_endemic_state(case):
    found = [h.effective_r(*case, e.state) for e in h.equilibria(*case).endemic]
    assert found and found == approx([1] * len(found), rel=1e-9)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (known.vector_host, {"beta_s": 0.5, "beta_m": 0.5, "c": -0.5}),
        (known.seir, {"beta": 1, "Lam": 0, "sigma": 1 / 11, "gamma": -0.5882352941176471}),
        (known.logistic, {"K": 1, "r": 0}),
        (known.vaccination, {"phi": 0.075 / 0.125 - 0.5 / 0.55}),
    ],
)
def test_sensitivity(case, expected):
    indices = h.sensitivity(*case)
    assert {name: indices[name] for name in expected} == approx(expected, abs=1e-8)


def test_sensitivity_in_a_closed_population_and_its_order():
    indices = h.sensitivity(*known.balanced_births, start=START)
    assert dict(indices) == approx({"beta": 1, "gamma": -0.9, "mu": -0.1})
    assert list(indices) == ["beta", "gamma", "mu"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (known.squared_incidence, "R0 is 0"),
        (strains(2, b1=0.3, b2=0.3), "at this value of b1"),
        (with_births("beta*S*I**q/N", q=1), "at this value of q"),
    ],
)
def test_no_index_is_given_where_there_is_no_derivative(case, message):
    with pytest.raises(h.ModelError, match=message):
        h.sensitivity(*case)


def test_effective_r_is_one_where_one_strain_takes_over_hosts_of_another():
    flows = ["-> S: 1", "S ->: S", "S => I1: 3*S*I1", "S => I2: 4*S*I2", "I2 => I1: 3*I1*I2"]
    model = build("S I1 I2", "I1 I2", *flows, "I1 ->: 2*I1", "I2 ->: I2")
    assert h.effective_r(model, {}, {"S": 3 / 8, "I1": 1 / 6, "I2": 7 / 24}) == approx(1)
    assert h.effective_r(model, {}, {"S": 1, "I1": 0, "I2": 0}) == approx(h.r0(model, {}))


def test_effective_r_with_reinfection_of_the_latent_and_with_a_net_flow():
    flows = ["-> S: 1", "S => L: 9*S*I", "L => I: 2*L*I", "L -> I: L"]
    reinfection = build("S L I", "L I", *flows, deaths="1")
    flows = ["-> S: 1", "S => I1: S*I1", "S => I2: 9*S*I2", "I1 -> I2: I1 - I2"]
    patches = build("S I1 I2", "I1 I2", *flows, deaths="1")
    for model in reinfection, patches:
        (endemic,) = h.equilibria(model, {}).endemic
        assert h.effective_r(model, {}, endemic.state) == approx(1)


def test_a_class_that_infects_nobody_needs_no_way_out():
    flows = ["-> S: mu", "S ->: mu*S", "S => I: beta*S*I", "I -> A: g*I"]
    model, values = build("S I A", "I A", *flows), {"mu": 0.02, "beta": 0.3, "g": 0.1}
    assert h.r0(model, values) == approx(3)
    assert h.effective_r(model, values, {"S": 0.5, "I": 0.1, "A": 0.4}) == approx(1.5)
    assert dict(h.sensitivity(model, values)) == approx({"beta": 1, "g": -1, "mu": 0})
    generation = h.next_generation(model)
    assert h.identical(generation.R0, "beta/g")
    assert generation.K.tolist() == [[generation.R0, 0], [0, 0]]
    found = h.centre_manifold(model, values, "beta")
    without = h.centre_manifold(build("S I", "I", *flows[:3], "I ->: g*I"), values, "beta")
    assert (found.critical, found.a, found.b) == approx((0.1, without.a, without.b))


def test_such_a_class_in_a_closed_population_and_in_a_divisor():
    closed = build("S I A", "I A", "S => I: 0.3*S*I", "I -> A: 0.1*I")
    assert h.r0(closed, {}, disease_free={"S": 1}) == approx(3)
    assert h.r0(closed, {}, start={"S": 0.9, "I": 0.1, "A": 0}) == approx(3)
    assert h.next_generation(closed, {"S": 1}).R0 == 3
    flows = ["-> S: 1", "S ->: S", "S => I: beta*S*I/(S + I + A)", "I -> A: I"]
    with pytest.raises(h.ModelError, match="A has no outflow"):
        h.centre_manifold(build("S I A", "I A", *flows), {"beta": 2}, "beta")


@pytest.mark.parametrize("flow", ["S => I: S*A", "S -> A: S*A"])
def test_a_class_that_does_infect_needs_one(flow):
    model = build("S I A", "I A", "S => I: S*I", "I -> A: I", flow)
    with pytest.raises(h.ModelError, match="not finite"):
        h.r0(model, {}, disease_free={"S": 1})

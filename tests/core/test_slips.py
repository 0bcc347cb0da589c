"""A slip gets a message that names its cause."""

import inspect
import pickle
import re
import warnings

import pytest

import helpers as h

F = h.Flow
VALUES, START = {"beta": 0.3, "gamma": 0.1}, {"S": 990, "I": 10, "R": 0}


def sir(infection="beta*S*I/N", recovery="gamma*I"):
    flows = [F("S", "I", infection, infection=True), F("I", "R", recovery)]
    return h.Model(["S", "I", "R"], ["I"], flows, {"N": "S + I + R"})


def first_kind(name):
    item = getattr(h, name)
    if inspect.isfunction(item) and (given := inspect.signature(item).parameters):
        kind = next(iter(given.values())).annotation
        return kind if getattr(kind, "__module__", "").startswith("epibook") else None


@pytest.mark.parametrize("name", list(filter(first_kind, h.__all__)))
def test_a_wrong_kind_of_first_argument_says_what_was_expected(name):
    kind = first_kind(name)
    with pytest.raises(h.ModelError, match=rf"{name}\(.* needs a {kind.__name__}"):
        getattr(h, name)(VALUES if kind is h.Model else sir(), sir(), START, 10)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: h.ControlProblem(VALUES, {"u": (0, 1)}, "I", 9), "needs a Model"),
        (lambda: h.compare({"a": sir()}, "I"), "needs a Run"),
        (lambda: h.audit(["R0"]), "needs a Claim"),
        (lambda: F("S", "I", "b*S*I", True), "infection=True"),
        (lambda: h.table(["a", "b"], [[1, 2], [3]]), "Row 2 of the table has 1 cells"),
        (lambda: h.table(["a", "b"], [1, 2]), "a list of cells for each row"),
        (lambda: h.simulate(sir(), START, VALUES, 9), "swapped"),
        (lambda: h.r0(sir(), START), "swapped"),
        (lambda: h.parse("k*I²"), "Write I**2"),
        (lambda: h.parse("(S + I)²"), "Write **2"),
        (lambda: h.parse("β₁*S"), "Write beta1"),
        (lambda: h.parse("0,3*S"), "write 0.3"),
        (lambda: h.parse("(1 - 0,25)*S"), "write 0.25"),
        (lambda: h.r0(sir("beta*exp(-t)*S*I/N"), VALUES, START), "model.fix(t=0)"),
    ],
)
def test_a_slip_is_named(slip, message):
    with pytest.raises(h.ModelError, match=re.escape(message)):
        slip()


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (["beta*(1 + cos(2*pi*t/365))*S*I/N"], "math.pi"),
        (["beta*e^(-t)*S*I/N"], "exp(x)"),
        (["beta*SI/N"], "did you mean S*I for 'SI'"),
        (["betaSI/N"], "did you mean beta*S*I"),
        (["beta*s*I/N"], "the compartment 'S' for 's'"),
        (["β*S*I/N"], "It has 'beta', which is another name than 'β'"),
        (["beta*S*I/N", "gama*I"], "'gama' is misspelt in a rate"),
        (["(beta + gama)*S*I/N"], "'gama' is a misspelling of 'gamma'"),
    ],
)
def test_a_name_with_no_value_gets_its_likely_spelling(rates, message):
    with pytest.raises(h.ModelError, match=re.escape(message)):
        h.simulate(sir(*rates), VALUES, START, 10)


def test_pi_and_e_stay_ordinary_names_and_commas_still_part_arguments():
    assert h.r0(sir("pi*S*I/N", "e*I"), {"pi": 6, "e": 2}, START) == pytest.approx(3)
    assert h.parse("Min(1,3)") == 1


def test_time_can_be_fixed():
    model = sir("beta*exp(-t)*S*I/N")
    assert h.r0(model.fix(t=0), VALUES, START) == pytest.approx(3)
    assert "day" in model.fix(t="day").parameters


def test_a_rate_that_lacks_its_source_is_named_once():
    with pytest.warns(h.ModelWarning, match=r"lacks its source.*write gamma\*I"):
        model = sir(recovery="gamma")
    with warnings.catch_warnings(action="error"):
        assert pickle.loads(pickle.dumps(model.fix(beta=1))).parameters == ("gamma",)
    with pytest.raises(h.ModelError, match="lacks its source"):
        h.r0(model, VALUES, START)


@pytest.mark.parametrize(
    ("extra", "message"),
    [({"Beta": 1}, "uses 'beta'"), ({"I": 5}, "a compartment"), ({"N": 5}, "defines it as")],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda values: h.simulate(sir(), values, START, 5),
        lambda values: h.sensitivity(sir(), values, START),
        lambda values: h.gillespie(sir(), values, START, 1),
    ],
)
def test_a_value_that_is_ignored_gets_one_warning(call, extra, message):
    with pytest.warns(h.ModelWarning, match=message) as caught:
        call(VALUES | extra)
    assert len(caught) == 1


def test_weights_and_other_spare_values_get_none():
    with warnings.catch_warnings(action="error"):
        h.simulate(sir("b*S*I/N"), VALUES | {"b": 1, "B": 100}, START, 5, {5: {"b": 0}})


@pytest.mark.parametrize("method", [h.simulate, h.gillespie])
def test_a_change_after_the_last_day_gets_a_warning(method):
    with pytest.warns(h.ModelWarning, match="day 30 comes after the last day, 2"):
        method(sir(), VALUES, START, 2, {30: {"beta": 0}})


def test_words_stay_words_in_latex():
    tex = h.equations({"cost in $ & %": 1, "R_0": 2}).latex()
    assert r"\text{cost in }\$\text{ }\&\text{ }\% &= 1" in tex and "R_{0} &= 2" in tex
    table = h.latex(h.table(["50% of a_b", h.parse("beta")], [["x & y", 2.5e-9]]))
    assert table.startswith(r"\begin{tabular}{lr}") and r"50\% of a\_b & $\beta$ \\" in table
    assert r"x \& y & $2.5 \times 10^{-9}$ \\" in table

"""Small SBML files made here, what we write, and ten of BioModels' if EPIBOOK_SBML holds them."""

import json
import math
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import helpers as h

sbml = pytest.importorskip("libsbml")


def mathml(formula):
    return sbml.writeMathMLToString(sbml.parseL3Formula(formula)).split("?>", 1)[1]


def reaction(id, reactants, products, law, more="", attributes=""):
    def side(tag, names):
        listed = "".join(
            f'<speciesReference species="{x}" stoichiometry="1" constant="true"/>'
            for x in names.split()
        )
        return f"<listOf{tag}>{listed}</listOf{tag}>" if names else ""

    return (
        f'<reaction id="{id}" reversible="false" {attributes}>{side("Reactants", reactants)}'
        f"{side('Products', products)}<kineticLaw>{mathml(law)}{more}</kineticLaw></reaction>"
    )


def species(id, start, place="town", amount="false", boundary="false"):
    return (
        f'<species id="{id}" compartment="{place}" {start} hasOnlySubstanceUnits="{amount}" '
        f'boundaryCondition="{boundary}" constant="false"/>'
    )


def parameters(**values):
    return "".join(f'<parameter id="{x}" value="{n}" constant="false"/>' for x, n in values.items())


def rule(kind, variable, formula):
    return f'<{kind} variable="{variable}">{mathml(formula)}</{kind}>'


def event(trigger, more="", held="true", early="true", persistent="true", rank=None, **changes):
    listed = "".join(rule("eventAssignment", x, e) for x, e in changes.items())
    more += "" if rank is None else f"<priority>{mathml(str(rank))}</priority>"
    return (
        f'<event useValuesFromTriggerTime="{early}">'
        f'<trigger initialValue="{held}" persistent="{persistent}">'
        f"{mathml(trigger)}</trigger>{more}"
        f"<listOfEventAssignments>{listed}</listOfEventAssignments></event>"
    )


TOWN = '<compartment id="town" size="2" constant="true"/>'
SIR = {
    "FunctionDefinitions": "",
    "Compartments": TOWN,
    "Species": species("S", 'initialAmount="198"')
    + species("I", 'initialConcentration="1"')
    + species("R", 'initialAmount="0"'),
    "Parameters": parameters(beta=0.003, gamma=0.1),
    "InitialAssignments": "",
    "Rules": "",
    "Reactions": reaction("catch", "S I", "I I", "town*beta*S*I")
    + reaction("heal", "I", "R", "town*gamma*I"),
    "Events": "",
}


@pytest.fixture
def made(tmp_path):
    """The path of the SIR model's file, with these additions to its lists."""

    def made(base=SIR, **more):
        lists = {kind: base.get(kind, "") + more.get(kind, "") for kind in SIR}
        body = "".join(f"<listOf{kind}>{x}</listOf{kind}>" for kind, x in lists.items() if x)
        path = tmp_path / "made.xml"
        path.write_text(
            '<?xml version="1.0" encoding="UTF-8"?>\n<sbml level="3" version="2" '
            f'xmlns="http://www.sbml.org/sbml/level3/version2/core"><model>{body}</model></sbml>'
        )
        return path

    return made


def run_of(found, days, **more):
    return h.simulate(found.model, found.values, found.start, days, events=found.events, **more)


def test_reactions_become_flows_between_concentrations(made):
    found = h.read_sbml(made(), infected=["I"])
    flows = [h.Flow("S", "I", "beta*S*I", infection=True), h.Flow("I", "R", "gamma*I")]
    assert found.model == h.Model(["S", "I", "R"], ["I"], flows)
    assert found.values == {"beta": 0.003, "gamma": 0.1}
    assert found.start == {"S": 99, "I": 1, "R": 0}
    assert "new infection" in repr(found) and "new infection" in found.latex()


@pytest.mark.parametrize("level", [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_older_levels(made, level):
    path = made()
    document = sbml.readSBMLFromFile(str(path))
    assert document.setLevelAndVersion(*level, False)
    older = path.with_name("older.xml")
    older.write_text(sbml.writeSBMLToString(document))
    assert run_of(h.read_sbml(older, "I"), 50).end == approx(run_of(h.read_sbml(path), 50).end)


def test_functions_rules_initial_assignments_and_local_parameters(made):
    local = '<listOfLocalParameters><localParameter id="gamma" value="7"/></listOfLocalParameters>'
    path = made(
        FunctionDefinitions=f'<functionDefinition id="f">{mathml("lambda(S, y, S*ln(y))")}'
        "</functionDefinition>",
        Species=species("N", "", boundary="true")
        + species("W", 'initialAmount="0"', amount="true"),
        Parameters=parameters(cases=0, R0=3),
        InitialAssignments=f'<initialAssignment symbol="beta">{mathml("R0*gamma/100")}'
        f'</initialAssignment><initialAssignment symbol="cases">{mathml("N - S")}'
        "</initialAssignment>",
        Rules=rule("assignmentRule", "N", "S + I + R") + rule("rateRule", "cases", "catch/town"),
        Reactions=reaction("drip", "", "W", "f(gamma, 2)", local),
    )
    found = h.read_sbml(path, ["I"])
    run = run_of(found, 30)
    assert run["N"] == approx(100) and run["cases + S"] == approx(100)
    assert run.end["W"] == approx(30 * 7 * math.log(2)) and found.values["drip_gamma"] == 7
    assert run["beta"][0] == approx(0.003) and "R0" in found.model.parameters


def test_equations_given_as_rate_rules_are_paired(made):
    rules = [("S", "-beta*S*I"), ("I", "(beta*S - gamma)*I"), ("R", "gamma*I")]
    path = made(SIR | {"Reactions": ""}, Rules="".join(rule("rateRule", *x) for x in rules))
    assert h.read_sbml(path, "I").model == h.read_sbml(made(), "I").model


def test_moving_to_a_larger_volume_dilutes(made):
    path = made(
        Compartments='<compartment id="city" size="10" constant="true"/>',
        Species=species("C", 'initialAmount="0"', "city"),
        Reactions=reaction("leave", "R", "C", "R"),
    )
    run = run_of(h.read_sbml(path), 100)
    assert run["2*(S + I + R) + 10*C"] == approx(200) and run.end["C"] > 10


@pytest.mark.parametrize(
    "growth", [rule("rateRule", "town", "town/50"), rule("assignmentRule", "town", "2 + time")]
)
def test_a_volume_that_grows_dilutes(made, growth):
    run = run_of(h.read_sbml(made(Rules=growth)), 50)
    assert run["town*(S + I + R)"] == approx(200) and run["town"][-1] > 5


@pytest.mark.parametrize(
    ("formula", "number"),
    [
        ("log10(1000) + log(2, 8) + root(3, 8) + sqrt(4) + 2^3 + 1.5e-1", 18.15),
        ("ceil(x) + floor(-x) + abs(-x) + rem(-7, x) + quotient(-7, x)", -1.5),
        ("piecewise(1, x == 2, 2, x > 1 && !(x > 3 || x < 0), 3) + (x > 1)", 3),
        ("tan(x) + cosh(x) - sinh(x) + pi", math.tan(2.5) + math.exp(-2.5) + math.pi),
        ("min(x, 1) + max(x, 1) + piecewise(1, xor(x > 1, x > 2), 0)", 3.5),
    ],
)
@pytest.mark.filterwarnings("ignore:The rate of the flow y")
def test_mathml(made, formula, number):
    path = made(Parameters=parameters(x=2.5, y=0), Rules=rule("rateRule", "y", formula))
    assert run_of(h.read_sbml(path), 1, allow_negative=True).end["y"] == approx(number)


@pytest.mark.parametrize(
    ("trigger", "held", "days"),
    [
        ("time > 4", "true", [4]),
        ("2*on <= time", "true", [2]),
        ("on == 1 && time >= 3 && time < 5", "true", [3]),
        ("on == 0 && time >= 3", "true", []),
        ("(time > 1 && time < 2) || time > 6", "true", [1, 6]),
        ("time >= 0", "true", []),
        ("time >= 0", "false", [0]),
        ("time > 0", "true", [0]),
    ],
)
def test_an_event_fires_when_its_trigger_turns_true(made, trigger, held, days):
    path = made(Parameters=parameters(on=1), Events=event(trigger, held=held, S="S/2"))
    assert [day for day, _ in run_of(h.read_sbml(path), 10).fired] == days


def test_events_of_one_day_take_their_values_before_either_fires(made):
    path = made(Events=event("time > 1", beta="gamma") + event("time > 1", gamma="beta"))
    run = run_of(h.read_sbml(path), 2)
    assert (run["beta"][-1], run["gamma"][-1]) == (0.1, 0.003)


def test_what_an_unreadable_event_sets_is_left_out_and_gives_no_stale_value(made):
    path = made(
        Parameters=parameters(peak=0, weeks=0),
        Rules=rule("assignmentRule", "weeks", "peak/7"),
        Events=event("rateOf(I) < 0", peak="time"),
    )
    with pytest.warns(h.ModelWarning, match="only sets peak"):
        found = h.read_sbml(path)
    run = run_of(found, 50)
    assert found.events == [] and run.get("peak") is None and run.get("weeks") is None


def test_an_event_that_only_takes_notes_is_kept_if_it_can_be_read(made):
    path = made(Parameters=parameters(alarm=0), Events=event("I > 5", alarm="time"))
    run = run_of(h.read_sbml(path), 50)
    assert run.at(run["alarm"][-1])["I"] == approx(5)


# Events that fire together. The numbers are libroadrunner's.

RATES = {"S": "-b*S*I/1000", "I": "b*S*I/1000 - 0.1*I"}
PLAIN = {
    "Compartments": '<compartment id="town" size="1" constant="false"/>',
    "Species": species("S", 'initialConcentration="990"')
    + species("I", 'initialConcentration="10"'),
    "Parameters": parameters(b=0.3, V=0),
    "Rules": "".join(rule("rateRule", *x) for x in RATES.items()),
}
LATE, LAPSES, BOTH = {"early": "false"}, {"persistent": "false"}, "I > 50 && b > 0.2"
AT_ONCE = "time >= 0 && b > 0.2"


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (event("I > 50", rank=2, S="S/2") + event("I > 50", rank=1, V="V + S/2"), "trigger time"),
        (event("I > 50", rank=2, V="S") + event("100 <= 2*I", rank=1, S="S/2"), "round-off"),
        (event(BOTH, rank=2, b="0.1") + event(BOTH, rank=1, b="0.15"), "which is persistent"),
        (2 * event(AT_ONCE, held="false", b="b/2", **LAPSES), "no priorities"),
        (
            "".join(event(AT_ONCE, held="false", rank=k, b="b/2", **LAPSES) for k in (1, 2)),
            "trigger",
        ),
        (event("time > 5", b="0.1") + event("time > 5", b="0.2"), "no priorities"),
        (event("time > 5", rank=2, b="0") + event("time >= 5 && I > 1", rank=1, b="1"), "two ways"),
        (event("time > 5", rank=2, b="0.1") + event("time >= 5", rank=1, b="0.2"), "only after"),
        (
            event("time >= 5", rank=1, b="0.1") + event("time >= 5 && I > 1", rank=2, b="0.2"),
            "has priority over",
        ),
        (
            event("time >= 1", I="200")
            + event("I > 50", rank=2, S="S/2")
            + event("I > 100", rank=1, V="S"),
            "trigger time",
        ),
    ],
)
def test_simultaneous_events_that_we_would_run_otherwise_are_refused(made, events, cause):
    with pytest.raises(h.ModelError, match=f"can fire together.*{cause}"):
        h.read_sbml(made(PLAIN, Events=events))


READ = [
    (event("I > 50", rank=1, V="V + S/2", **LATE) + event("I > 50", rank=2, S="S/2"), "V", 232.2),
    (event("I > 50", rank=2, V="V + S/2") + event("I > 50", rank=1, S="S/2"), "V", 464.3),
    (event(BOTH, rank=2, b="0.1") + event(BOTH, rank=1, b="0.15", **LAPSES), "I", 38.9),
    (event("I > 50", b="b/2") + event("I > 60", b="b/2"), "b", 0.075),
    (event(BOTH, b="b/10") + event("I < 20 && b < 0.2", b="10*b"), "I", 38.75),
    (
        event("time >= 1", rank=3, b="2*b")
        + event("time >= 1", rank=2, V="b", **LATE)
        + event("time >= 1", rank=1, b="b/3"),
        "V + b",
        0.7,
    ),
]


@pytest.mark.parametrize(("events", "name", "right"), READ)
def test_other_simultaneous_events_are_run_as_sbml_says(made, events, name, right):
    assert run_of(h.read_sbml(made(PLAIN, Events=events)), 30)[name][-1] == approx(right, rel=1e-3)


@pytest.mark.parametrize(
    "more",
    [
        {"Events": event("time >= 10", town="2")},
        {"Events": event("time >= 10", town="2"), "Rules": rule("rateRule", "town", "0.1")},
        {"Events": event("I > 50", V="1"), "Rules": rule("assignmentRule", "town", "1 + V")},
        {"Rules": rule("assignmentRule", "town", "piecewise(2, time >= 10, 1)")},
    ],
)
@pytest.mark.parametrize("base", [PLAIN, SIR | {"Parameters": parameters(beta=1, gamma=1, V=0)}])
def test_a_volume_that_jumps_is_refused(made, base, more):
    with pytest.raises(h.ModelError, match="a volume that jumps"):
        h.read_sbml(made(base, **more))


def test_a_negative_start_and_a_model_of_events_alone_are_refused_by_name(made):
    with pytest.raises(h.ModelError, match=r"starts below zero \(x = -2\)"):
        h.read_sbml(made(Parameters=parameters(x=-2), Rules=rule("rateRule", "x", "1")))
    with pytest.raises(h.ModelError, match="only events"):
        h.read_sbml(made({}, Parameters=parameters(x=1), Events=event("time > 1", x="2")))


def test_ids_that_we_or_python_reserve(made):
    names = {"t": 1, "lambda": 2, "Min": 3, "t_": 4, "min": 5, "True": 6, "import": 7}
    law = "".join(f"<ci>{x}</ci>" for x in [*names, "exp"])
    drain = reaction("drain", "exp", "", "R").replace(
        "<ci> R </ci>", f"<apply><times/>{law}</apply>"
    )
    path = made(
        Species=species("exp", 'initialAmount="1"', amount="true"),
        Parameters=parameters(**names),
        Reactions=drain,
    )
    found = h.read_sbml(path, ["I", "exp"])
    assert found.renamed == {"exp": "exp_", "t": "t__", "Min": "Min_"}
    assert run_of(found, 1 / 5040).end["exp_"] == approx(math.exp(-1))


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"Reactions": reaction("r", "R", "S", "delay(R, 5)")}, "a delay.*kinetic law of r"),
        ({"Rules": f"<algebraicRule>{mathml('beta - 1')}</algebraicRule>"}, "an algebraic rule"),
        ({"Events": event("time > 1", f"<delay>{mathml('2')}</delay>", S="0")}, "a delay, in"),
        ({"Events": event("I == 5", beta="0")}, "no inequality"),
        ({"Events": event("sin(time) > 0", beta="0")}, "not linear in time"),
        ({"Events": event("time > 1", town="3")}, "a volume that jumps"),
        ({"Reactions": reaction("r", "R", "S", "factorial(R)")}, "'factorial'"),
        ({"Reactions": reaction("r", "R", "S", "rateOf(I)")}, "rateOf"),
        ({"Reactions": reaction("r", "R", "S", "k*R")}, "'k' is not declared"),
        ({"Reactions": reaction("r", "R", "S", "r")}, "circular"),
        ({"Reactions": reaction("r", "R", "S", "9^(9^9)")}, "above the limit"),
        ({"Rules": rule("rateRule", "S", "1")}, "has a rule, and yet"),
        ({"Species": species("X", ""), "Rules": rule("rateRule", "X", "1")}, "no value for X"),
        ({"Parameters": parameters(beta=1)}, "'beta' is used twice"),
        ({"Parameters": "<parameter"}, "not valid SBML, at line"),
    ],
)
def test_the_rest_is_refused_by_name(made, more, cause):
    with pytest.raises(h.ModelError, match=f"made.xml.*{cause}"):
        h.read_sbml(made(**more))


def test_a_package_that_changes_the_meaning_is_refused(made):
    path = made()
    comp = (
        'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
    )
    path.write_text(path.read_text().replace("<sbml ", f"<sbml {comp} "))
    with pytest.raises(h.ModelError, match="package 'comp'"):
        h.read_sbml(path)


def test_other_mistakes(made, tmp_path, monkeypatch):
    (tmp_path / "cases.csv").write_text("day,cases\n1,2\n")
    for path, infected, cause in [
        (tmp_path / "none.xml", None, "No such file"),
        (tmp_path / "cases.csv", None, "not SBML"),
        (made(), ["i"], "Did you mean 'I'"),
    ]:
        with pytest.raises(h.ModelError, match=cause):
            h.read_sbml(path, infected)
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(h.ModelError, match="pip install python-libsbml"):
        h.read_sbml(made())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(made, encoding):
    path = made()
    path.write_text(path.read_text().replace("<model>", '<model name="Réunion">'), encoding)
    assert h.read_sbml(path).start["S"] == 99


# Writing


def there_and_back(path, model, values, start, events=()):
    h.write_sbml(path, model, values, start, events=events)
    document = sbml.readSBMLFromFile(str(path))
    document.setConsistencyChecks(sbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # we state no units
    document.setConsistencyChecks(sbml.LIBSBML_CAT_MODELING_PRACTICE, False)
    assert document.checkConsistency() == 0, document.getErrorLog().toString()
    found = h.read_sbml(path)
    assert (found.model, found.values, found.start) == (model, values, start)
    assert found.events == list(events) and found.model.define == model.define


@pytest.mark.parametrize("name", ["asymptomatic", "fuzzy", "saqihr", "seihr", "two_waves"])
def test_the_papers_read_back_the_same(tmp_path, name):
    model = getattr(h.papers, name).model
    values = {x: 1 / (k + 3) for k, x in enumerate(model.parameters)}
    there_and_back(tmp_path / "x.xml", model, values, dict.fromkeys(model.compartments, 1e9 / 7))


AWKWARD = h.Model(
    ["S", "Ï", "time"],
    ["Ï"],
    [
        h.Flow("S", "Ï", "β*(1 + cos(2*pi*t/365)/3)*S*Ï/N", infection=True),
        h.Flow("Ï", "time", "Piecewise((lambda*Ï, mod(t, 7) < 5), (min(Ï, 2)/14, True))"),
        h.Flow("time", "S", "2*(beta + 1.5e-12)*tanh(time)*abs(sin(t))*floor(1 + t/9)/(7*model)"),
        h.Flow("S", None, "log10(2 + S)*sqrt(S)*exp(-S)"),
    ],
    {"N": "S + Ï + time"},
)
VALUES = {"β": 0.9, "beta": 0.1 + 0.2, "pi": math.pi, "lambda": 1 / 14, "model": 1, "first": 3}
START = {"S": 99, "Ï": 1, "time": 0}
EVENTS = [
    h.Event(day="first", every=10, set={"S": "0.6*S", "time": "time + 0.4*S"}),
    h.Event(day=13, set={"β": "β*S/N"}),
    h.Event(day=2.5, every="2*first", set={"Ï": "Ï + 1"}),
]


def test_awkward_names_functions_and_events_read_back_the_same(tmp_path):
    there_and_back(tmp_path / "x.xml", AWKWARD, VALUES, START, EVENTS)


def test_our_run_is_the_one_that_libroadrunner_got_from_that_file():
    ours = h.simulate(AWKWARD, VALUES, START, 30, events=EVENTS).end
    assert list(ours.values()) == approx([0.49113144, 20.82045, 80.811022], rel=1e-5)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "x.xml"
    path.write_text("old")
    with pytest.raises(h.ModelError, match="no number for"):
        h.write_sbml(path, AWKWARD, {}, START)
    with pytest.raises(h.ModelError, match="Cannot write"):
        h.write_sbml(path / "x.xml", AWKWARD, VALUES, START)
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("x.xml", "old")]


# Curated files, with runs by libroadrunner in reference.json

BIOMODELS = {  # the infected species, and R0 at the file's values
    955: ("Infected Diagnosed Ailing Recognized Threatened", 2.378),
    956: ("Infected", 2.7),
    958: ("Exposed Infectious Super_spreaders Asymptomatic Hospitalised", 4.581),
    964: ("Exposed Infected_Symptomatic Infected_Asymptomatic Pathogen_0", 0.895),
    967: ("L E V", 5),
    971: ("Exposed Infected Asymptomatic Exposed_quarantined Hospitalised", None),
    974: ("Exposed Infected", 6.359),
    977: ("Infected Asymptomatic Exposed_quarantined", None),
    981: ("Exposed Infected Asymptomatic Quarantined Hospitalised", 3.339),
    983: ("E I_r I_u Q", None),
}


@pytest.mark.skipif(not os.environ.get("EPIBOOK_SBML"), reason="EPIBOOK_SBML names no folder")
@pytest.mark.filterwarnings("ignore::epibook.ModelWarning")
@pytest.mark.parametrize("number", BIOMODELS)
def test_biomodels(number, tmp_path):
    folder, name = Path(os.environ["EPIBOOK_SBML"]), f"BIOMD{number:010}"
    (infected, r0), reference = (
        BIOMODELS[number],
        json.loads((folder / "reference.json").read_text()),
    )
    found, times = h.read_sbml(folder / f"{name}.xml", infected.split()), reference[name]["times"]
    run = run_of(found, times[-1], times=times)
    for id, sizes in reference[name]["species"].items():
        ours = run[id][np.searchsorted(run.t, times)]
        assert np.abs(ours - sizes).max() <= 1e-5 * np.abs(sizes).max(), id
    if r0:
        assert h.r0(found.model, found.values, found.start) == approx(r0, abs=5e-4)
    if number == 955:
        later = {x: run.at(5).get(x, n) for x, n in found.values.items()}
        assert h.r0(found.model, later, found.start) == approx(1.662, abs=5e-4)
    there_and_back(tmp_path / "x.xml", found.model, found.values, found.start, found.events)


@pytest.mark.parametrize(("held", "days"), [("true", []), ("false", [0])])
def test_a_trigger_on_the_state_fires_on_day_0_only_if_the_file_says_so(made, held, days):
    path = made(Events=event("S > 0", held=held, beta="0"))
    assert [day for day, _ in run_of(h.read_sbml(path), 10).fired] == days


def test_repeats_are_refused_only_if_their_days_meet(made):
    def alternating(second):
        events = [
            event(f"time >= {x}", **{x: f"{x} + 14"}, b=b) for x, b in [("p", "0"), ("q", "1")]
        ]
        return made(PLAIN, Parameters=parameters(p=1, q=second), Events="".join(events))

    assert [day for day, _ in run_of(h.read_sbml(alternating(8)), 20).fired] == [1, 8, 15]
    with pytest.raises(h.ModelError, match="no priorities"):
        h.read_sbml(alternating(29))


def test_triggers_are_written_and_read_back(tmp_path):
    model = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
    events = [h.Event(when="I < 5 & t > 1", set={"gamma": 0}), h.Event(day=9, set={"I": 1})]
    h.write_sbml(tmp_path / "a.xml", model, {"gamma": 1}, {"I": 50}, events=events)
    assert h.read_sbml(tmp_path / "a.xml").events == events

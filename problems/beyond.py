"""Problems on the last chapter: tipping points, chance, sensitivity and hospital limits."""

import math

from scipy.optimize import brentq

import helpers as h
from tools.problems.model import Draw, Part, Problem, require

from ._common import agreed, listed, n, report
from .primer import SIR, SIR_CODE, SIR_MODEL, START


def tipping_point(draw: Draw) -> Problem:
    a, r0 = draw.between(3, 4), draw.between(0.82, 0.95)
    flows = [h.Flow("S", "I", "b*(1 + a*I)*S*I", infection=True), h.Flow("I", "S", "I")]
    model = h.Model(["S", "I"], infected=["I"], flows=flows)
    rests = h.equilibria(model, {"a": a, "b": r0}, {"S": 0.9, "I": 0.1}).endemic
    require(len(rests) == 2, "there are two endemic states")
    root = (a - 1 - math.sqrt((a + 1) ** 2 - 4 * a / r0)) / (2 * a)
    return Problem(
        "A tipping point", kind="paper", level=3,
        statement=r"Repeated exposure makes infection easier: $I' = \mathcal{R}_0(1 + aI)(1 - I)I "
        rf"- I$, in shares, with $a$ = {a} and $\mathcal{{R}}_0$ = {r0}.",
        parts=[
            Part("Above what starting share does the infection persist?", 4,
                 r"Endemic states solve $(1 + aI)(1 - I) = 1/\mathcal{R}_0$. $I'$ is positive only "
                 "between the two roots, so the smaller is the threshold.",
                 agreed(root, min(rest.state["I"] for rest in rests))),
            Part(r"How low must $\mathcal{R}_0$ go to end it from every start?", 3,
                 "The left side is largest at $I = (a - 1)/(2a)$, where it is $(1 + a)^2/(4a)$. "
                 "Below the inverse of that there is no root.", 4 * a / (1 + a) ** 2),
            Part("For which $a$ is the bifurcation backward?", 2, "For $a > 1$, when the left "
                 r"side rises at $I = 0$, so that small roots need $\mathcal{R}_0 < 1$."),
        ],
    )  # fmt: skip


def sparks(draw: Draw) -> Problem:
    r0, cases = draw.between(1.3, 2.2), draw.among([2, 3, 4])
    return Problem(
        "Sparks that go out", kind="paper", level=1,
        statement=r"While cases are few, each infects at the rate $\beta$ and recovers at the rate "
        rf"$\gamma$, at random and independently. Here $\beta/\gamma$ = {r0}.",
        parts=[
            Part("Find the chance $q$ that the line of one case dies out.", 3,
                 r"Condition on the first event: $q = (\gamma + \beta q^2)/(\beta + \gamma)$. The "
                 r"chance is the smaller root, $\gamma/\beta$.", 1 / r0),
            Part(f"Find the chance of a large outbreak from {cases} cases.", 2,
                 f"It is avoided only if every line dies out, so the chance is $1 - q^{cases}$.",
                 1 - r0**-cases),
        ],
    )  # fmt: skip


def beds(draw: Draw) -> Problem:
    values, cap = {"beta": draw.between(0.5, 0.7), "gamma": 0.2, "u": 0}, draw.between(0.05, 0.1)
    r0 = values["beta"] / 0.2
    require(h.simulate(SIR, values, START, 200).peak("I")[1] > cap, "the limit binds")
    s, days = 0.8, (0.8 - 1 / r0) / (0.2 * cap)
    effort = 1 - 1 / (r0 * s)
    agreed(1, h.effective_r(SIR, values | {"u": effort}, {"S": s, "I": cap, "R": 1 - s - cap}))
    return Problem(
        "Along the limit", kind="paper", level=2,
        statement=r"In shares, $S' = -(1 - u)\beta SI$ and $I' = (1 - u)\beta SI - \gamma I$, with "
        f"{listed({'beta': values['beta'], 'gamma': 0.2})}. Hospitals can bear $I$ = {cap}. Today "
        f"$I$ is at that limit and $S$ = {s}. The effort $u$ is to hold it there.",
        parts=[
            Part("What effort is needed today?", 2,
                 r"$I' = 0$ needs $(1 - u)\beta S = \gamma$. Solve that for $u$.", effort),
            Part("In how many days can the effort stop?", 4,
                 r"On the limit $S' = -\gamma I$, a constant. The effort is zero once $S$ has "
                 r"fallen to $\gamma/\beta$, after $(S - \gamma/\beta)/(\gamma I)$ days.", days),
        ],
    )  # fmt: skip


def which_matters(draw: Draw) -> Problem:
    values = {"beta": draw.between(0.3, 0.6, 3), "gamma": 0.2, "u": 0}

    def size(factor: float) -> float:
        return h.simulate(SIR, values | {"beta": values["beta"] * factor}, START, 1000).end["R"]

    index = (size(1.001) - size(0.999)) / (0.002 * size(1))
    return Problem(
        "Sensitive to what?", kind="computer", level=1, code=f"{SIR_CODE}values = {values}",
        statement=r"The index of $\mathcal{R}_0$ with respect to $\beta$ is 1. Compare that with "
        rf"the share ever infected, $z$, when $\beta$ = {values['beta']}. Run for 1,000 days.",
        parts=[
            Part("Find $z$.", 1,
                 "It is the value of $R$ once the epidemic is over.",
                 size(1),
                 working=['h.simulate(sir, values, start, 1000).end["R"]']),
            Part(r"Find its index, $(\beta/z)\,dz/d\beta$, by a central difference.", 3,
                 r"Move $\beta$ by 0.1% each way, and divide the relative change of $z$ by 0.002.",
                 index,
                 working=["def size(factor):",
                          '    changed = values | {"beta": factor * values["beta"]}',
                          '    return h.simulate(sir, changed, start, 1000).end["R"]',
                          "(size(1.001) - size(0.999)) / (0.002 * size(1))"]),
            Part(r"Where is that index largest? Why does that limit a table of indices?", 2,
                 "Near the threshold, where $z$ is small. An index belongs to one output at one "
                 "point, and a wide range of doubt needs a global method."),
        ],
    )  # fmt: skip


def flatten(draw: Draw) -> Problem:
    values, cap = {"beta": draw.between(0.5, 0.7), "gamma": 0.2, "u": 0}, draw.between(0.05, 0.1)

    def run(u: float) -> h.Run:
        return h.simulate(SIR, values | {"u": u}, START, 1000)

    effort = brentq(lambda u: run(u).peak("I")[1] - cap, 0, 0.9)
    return Problem(
        "Flatten the curve", kind="computer", level=2,
        code=f"{SIR_CODE}values = {values}\nlimit = {cap}",
        statement=f"A constant effort $u$ must keep $I$ at or below {cap}, for 1,000 days.",
        parts=[
            Part("Find the least effort that does.", 3,
                 "The peak falls as $u$ rises, so find the $u$ at which it equals the limit.",
                 effort,
                 working=["from scipy.optimize import brentq",
                          "def excess(u):",
                          '    run = h.simulate(sir, values | {"u": u}, start, 1000)',
                          '    return run.peak("I")[1] - limit',
                          "brentq(excess, 0, 0.9)"]),
            Part("What share is left susceptible? Is it then safe to stop the effort?", 3,
                 rf"Compare it with $\gamma/\beta$ = {n(0.2 / values['beta'])}. Above that, one "
                 "imported case can start a second wave.", run(effort).end["S"],
                 working=["from scipy.optimize import brentq",
                          "def excess(u):",
                          '    run = h.simulate(sir, values | {"u": u}, start, 1000)',
                          '    return run.peak("I")[1] - limit',
                          "least = brentq(excess, 0, 0.9)",
                          'h.simulate(sir, values | {"u": least}, start, 1000).end["S"]']),
        ],
    )  # fmt: skip


def small_town(draw: Draw) -> Problem:
    people, r0 = draw.among([200, 300, 400, 500]), draw.between(1.6, 2.6)
    values = {"beta": r0 / 5 / people, "gamma": 0.2, "u": 0}
    start = {"S": people - 1, "I": 1, "R": 0}
    size = h.simulate(SIR, values, start, 1000).end["R"]
    return Problem(
        "The average outbreak never happens", kind="project", level=3,
        statement=f"One case arises in a closed village of {people}, counting that case. In an SIR "
        rf"model, $\mathcal{{R}}_0 = \beta N/\gamma$ = {r0} and $\gamma$ = 0.2 a day.",
        code=f'{SIR_MODEL}values = {{"beta": {r0} * 0.2 / {people}, "gamma": 0.2, "u": 0}}\n'
        f"start = {start}",
        parts=[
            Part("How many do the differential equations say will be infected?", 2,
                 "Run the model in counts until it is over, and read off $R$.", size,
                 working=["run = h.simulate(sir, values, start, 1000)",
                          'run.end["R"]']),
            Part("Estimate the mean size of a random outbreak, without simulating.", 2,
                 r"A large outbreak has the chance $1 - 1/\mathcal{R}_0$, and about the size in "
                 "(a). The others add little. Multiply the two.", size * (1 - 1 / r0),
                 working=["run = h.simulate(sir, values, start, 1000)",
                          f'(1 - 1 / {r0}) * run.end["R"]']),
            report("Test that estimate with `h.gillespie`. What would you tell the village?",
                   "Expect a seeded histogram with two humps, a standard error for the mean, and "
                   "the remark that few outbreaks are near the mean."),
        ],
    )  # fmt: skip


PROBLEMS = [sparks, beds, tipping_point, which_matters, flatten, small_town]

"""How often the 95% intervals and forecast bands of `fit` hold the truth, on invented outbreaks."""

import warnings
from collections import Counter

import numpy as np
from scipy.integrate import solve_ivp

import helpers as h
from epibook.core.expressions.compiler import Array

OUTBREAKS, FORECASTS, DRAWS = 400, 30, 40
PEOPLE, GAMMA, DISPERSION = 100_000, 0.2, 10
WEEKS, SEEN, AHEAD = 20, 10, 4
TIMES = 7.0 * np.arange(1, WEEKS + 1)
TRUTHS = {"beta": (0.3, 0.4), "I": (10, 50), "rho": (0.1, 0.5)}  # each is drawn from its range
FREE = {"beta": (0.21, 1), "I": (0.1, 1000), "rho": (0.01, 1)}

MODEL = h.Model(
    compartments=["S", "I", "R"],
    infected=["I"],
    flows=[h.Flow("S", "I", "beta*S*I/N", infection=True), h.Flow("I", "R", "gamma*I")],
)
REPORTS = h.Incidence("beta*S*I/N", reporting="rho", cumulative=False)


def _outbreak(rng: np.random.Generator, noisy: bool) -> tuple[dict[str, float], Array]:
    """A truth and its weekly counts, made without the library."""
    truth = {name: rng.uniform(*ends) for name, ends in TRUTHS.items()}

    def slope(_: float, x: Array) -> list[float]:
        new = truth["beta"] * x[0] * x[1] / PEOPLE
        return [-new, new - GAMMA * x[1]]

    susceptible = solve_ivp(
        slope, (0, TIMES[-1]), [PEOPLE, truth["I"]], "DOP853", [0, *TIMES], rtol=1e-10
    ).y[0]
    means = -truth["rho"] * np.diff(susceptible)
    return truth, rng.poisson(rng.gamma(DISPERSION, means / DISPERSION) if noisy else means)


def _fit(counts: Array, likelihood: str | None) -> h.Fit:
    """One search, from a guess that knows nothing of the truth."""
    values = {"beta": 0.35, "gamma": GAMMA, "N": PEOPLE, "rho": 0.3}
    start, times = {"S": PEOPLE, "I": 20, "R": 0}, TIMES[: len(counts)]
    return h.fit(
        MODEL, values, start, times, {REPORTS: counts}, FREE,
        likelihood=likelihood, starts=1, progress=False,
    )  # fmt: skip


def _trial(noisy: bool, likelihood: str | None, outbreaks: int) -> Counter[str]:
    tally: Counter[str] = Counter()
    rng = np.random.default_rng(int(noisy))
    for _ in range(outbreaks):
        truth, counts = _outbreak(rng, noisy)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = _fit(counts, likelihood)
            for name in ("beta", "rho") if found.converged else ():  # or else it counts as a miss
                low, high = found.intervals[name]
                tally[name] += low <= truth[name] <= high
        overdispersed = ["overdispersed" in str(warning.message) for warning in said]
        tally.update(overdispersed=int(any(overdispersed)), other=int(not all(overdispersed)))
    return tally


def _bands(noisy: bool, likelihood: str | None) -> Array:
    """For each outbreak, the share of its next counts that the band holds."""
    shares, rng = [], np.random.default_rng(2 + noisy)
    for _ in range(FORECASTS):
        counts = _outbreak(rng, noisy)[1]
        with warnings.catch_warnings(action="ignore"):
            found = _fit(counts[:SEEN], likelihood)
            band = found.forecast(TIMES[SEEN : SEEN + AHEAD], draws=DRAWS, progress=False)
        later = counts[SEEN : SEEN + AHEAD]
        shares.append(np.mean((band.low <= later) & (later <= band.high)))
    return np.array(shares)


def main() -> None:
    """Print the shares as Markdown."""
    print("| Counts | Likelihood | Outbreaks | β covered | ρ covered | Warns of overdispersion "
          "| Other warnings |")  # fmt: skip
    print("|---|---|--:|--:|--:|--:|--:|")
    right = [(False, None), (True, None)]  # the default, which is the negative binomial
    for noisy, likelihood in [*right, (True, "poisson"), (True, "least-squares")]:
        n = OUTBREAKS if (noisy, likelihood) in right else OUTBREAKS // 5
        tally = _trial(noisy, likelihood, n)
        shares = " | ".join(
            f"{tally[x] / n:.1%}" for x in ("beta", "rho", "overdispersed", "other")
        )
        kind = "overdispersed" if noisy else "Poisson"
        print(f"| {kind} | {likelihood or 'default'} | {n} | {shares} |")
    held = [_bands(*case) for case in right]
    bands = [f"{x.mean():.0%} ± {x.std(ddof=1) / np.sqrt(len(x)):.0%}" for x in held]
    print(
        f"\nSIR in {PEOPLE:,} people with γ = {GAMMA}, solved by SciPy and reported weekly for "
        f"{WEEKS} weeks. Each outbreak draws its own β, I(0) and reporting fraction ρ, and all "
        f"three are fitted, by one search. Overdispersed counts are negative binomial with k = "
        f"{DISPERSION}. A fit that does not converge counts as a miss. Over {OUTBREAKS} outbreaks, "
        f"a true 95% has a standard error of {np.sqrt(0.95 * 0.05 / OUTBREAKS):.1%}. Fitted to the "
        f"first {SEEN} weeks of {FORECASTS} more outbreaks each, 95% forecast bands ({DRAWS} "
        f"refits) held {bands[0]} of the next {AHEAD} Poisson counts, and {bands[1]} of the "
        "overdispersed ones (± one standard error)."
    )


if __name__ == "__main__":
    main()

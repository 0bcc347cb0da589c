"""Each count covers the interval that its dates show. Every count here is invented."""

import warnings

import numpy as np
import pandas as pd
import pytest

import helpers as h

pytestmark = pytest.mark.filterwarnings("error::epibook.ModelWarning")


def read(times, name="date", **options):
    return h.read_cases(pd.DataFrame({name: times, "cases": 5}), date=name, **options)


def after(*gaps, first="2020-03-02"):
    return np.datetime64(first) + np.cumsum([0, *gaps])


def lengths(cases):
    return np.diff(cases.ends, prepend=0).tolist()


NEW_YEAR = ["1991-12-10", "1991-12-17", "1991-12-24", "1992-01-01", "1992-01-08"]
SHOWN = [
    (after(14, 14, 14), "fortnight", [14] * 4),
    (after(7), "week", [7, 7]),
    (after(10, 10), "10 days", [10] * 3),
    (after(28, 28, 28), "28 days", [28] * 4),
    (NEW_YEAR, "week", [7, 7, 8, 7, 7]),
    (after(7, 7, 9, 7, first="1992-12-09"), "week", [7, 7, 9, 7, 7]),
    (after(7, 7, 1, 7, first="1991-12-17"), "week", [7, 7, 1, 7, 7]),
    (["2020-01-15", "2020-02-15", "2020-03-15"], "month", [31, 29, 31]),
    (["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30"], "month", [31, 29, 31, 30]),
    (["2020-02-29", "2020-03-31", "2020-04-30"], "month", [29, 31, 30]),
    (["2020-01-01", "2020-04-01", "2020-07-01"], "quarter", [91, 91, 92]),
    (["2019-07-01", "2020-07-01"], "year", [366, 365]),
]


@pytest.mark.parametrize(("dates", "period", "days"), SHOWN)
def test_the_dates_show_the_period(dates, period, days):
    cases = read(dates)
    assert cases.period == period and lengths(cases) == days
    assert len(cases.with_gaps()) == len(days) and not cases.notes
    assert lengths(read(dates, period=period)) == days
    assert lengths(cases.between(last=cases.dates[-2])) == days[:-1]
    assert lengths(cases.between(first=cases.dates[1])) == days[1:]


def test_a_date_may_be_the_last_day_of_its_week():
    assert lengths(read(NEW_YEAR, "week_ending")) == [7, 7, 7, 8, 7]
    assert lengths(read(NEW_YEAR, "week_ending", first="1992-01-01")) == [8, 7]
    assert lengths(read(NEW_YEAR, "week_start_date", last="1991-12-24")) == [7, 7, 8]


def test_a_missing_fortnight_is_one_gap():
    with pytest.warns(h.ModelWarning, match="missing for 2020-03-30"):
        cases = read(after(14, 28, 14))
    with pytest.raises(h.ModelError, match="with_gaps.*since the previous row"):
        _ = cases.ends
    assert lengths(cases.with_gaps()) == [14] * 5


@pytest.mark.parametrize(
    ("times", "name"),
    [
        (after(3, 4, 3, 4), "date"),
        (after(2, 2, 3, 2), "date"),
        (after(7, 7, 7, 1, 1), "date"),
        ([2, 4, 6, 8], "week"),
        ([2000, 2005, 2010], "year"),
    ],
)
def test_a_period_that_the_dates_do_not_show_is_asked_for(times, name):
    with pytest.warns(h.ModelWarning, match="period="):
        cases = read(times, name)
    assert cases.period == "unknown" and len(cases.days) == len(times) and repr(cases)
    for use in (lambda: cases.ends, cases.with_gaps):
        with pytest.raises(h.ModelError, match="period="):
            use()


@pytest.mark.parametrize(
    ("times", "name", "period", "days"),
    [
        ([1, 2, 3], "biweek", 14, [14] * 3),
        ([1, 2, 4], "biweek", "fortnight", [14] * 4),
        ([1, 2, 3], "period", 365.25 / 26, [365.25 / 26] * 3),
        ([1, 2, 3], "t", "week", [7] * 3),
        ([0, 7, 14], "Tag", 7, [7] * 3),
        ([2, 4, 6], "week", 14, [14] * 3),
        ([2, 4, 6], "week", 7, [7] * 5),
        ([0, 2, 4], "day", "day", [1] * 5),
        (after(7, 7), "date", 1, [1] * 15),
        ([201911, 201912], "mes", "month", [30, 31]),
    ],
)
def test_the_period_can_be_given(times, name, period, days):
    warnings.filterwarnings("ignore", "Rows are missing")
    assert lengths(read(times, name, period=period).with_gaps()) == pytest.approx(days)


@pytest.mark.parametrize(
    ("times", "name", "period", "message"),
    [
        *[([1, 2, 3], x, None, "period=") for x in ("biweek", "semana", "period", "4 week block")],
        ([202001, 202002], "semana", None, "period="),
        (["2010-11", "2011-12"], "year", None, "period="),
        ([2020.01, 2020.02], "time", None, "may be decimal years"),
        ([2020.1, 2020.2], "semana", None, "may be decimal years"),
        ([2020.14, 2020.16], "week", None, "not a date"),
        ([25, 26, 1, 2], "biweek", 14, "another year"),
        ([364, 365, 1, 2], "day", None, "another year"),
        (after(1, 1, 1), "date", 7, "would overlap"),
        (after(10, 10), "date", 7, "does not fit"),
        *[([1, 2], "t", x, "number of days") for x in (0, -7, np.nan, 1e9, True, "weekly", [7])],
    ],
)
def test_a_doubt_about_the_period_is_named(times, name, period, message):
    with pytest.raises(h.ModelError, match=message):
        read(times, name, period=period)


def test_fortnights_give_the_rate_and_the_reporting_fraction():
    counts = 0.05 * -np.diff(1e6 * np.exp(-0.02 * np.arange(0, 99, 14)))
    table = pd.DataFrame({"date": after(*[14] * 6), "cases": counts.round()})
    cases, model = h.read_cases(table), h.Model(["I"], ["I"], [h.Flow("I", None, "g*I")])
    observed = {h.Incidence("g*I", reporting="rho"): cases["cases"]}
    free = {"g": (0.001, 1), "rho": (0.01, 1)}
    found = h.fit(model, {}, {"I": 1e6}, cases.ends, observed, free, starts=1)
    assert found.estimates == pytest.approx({"g": 0.02, "rho": 0.05}, rel=1e-3)

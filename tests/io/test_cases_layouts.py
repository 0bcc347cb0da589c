"""Periods, keys, line lists and frames. The headers are real ones; every count is invented."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import helpers as h


@pytest.fixture
def read(tmp_path):
    def read(given, *arguments, **options):
        if isinstance(given, str):
            (tmp_path / "cases.csv").write_text(given, encoding="utf-8")
            given = tmp_path / "cases.csv"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cases = h.read_cases(given, *arguments, **options)
        read.said = " ".join(str(w.message) for w in caught)
        return cases

    return read


def dates(cases):
    return " ".join(map(str, cases.dates))


def table(header, *times):
    return "\n".join([f"{header},cases", *map("{},{}".format, times, (3, 8, 5))]) + "\n"


ISO, MMWR = "2025-12-22 2025-12-29 2026-01-05", "2025-12-21 2025-12-28 2026-01-04"
WEEKLY, MONTHS = [0, 7, 14], "2019-11-01 2019-12-01 2020-01-01"
YEARS = "2019-01-01 2020-01-01 2021-01-01"
PERIODS = [
    (table("day", 0, 1, 2), {}, "0 1 2", [0, 1, 2]),
    (table("t", -1, 0, 1), {}, "-1 0 1", [0, 1, 2]),
    (table("Tag", 1, 2, 3), {"date": "tag", "period": 1}, "1 2 3", [0, 1, 2]),
    (table("day", 7, 14, 21), {}, "7 14 21", WEEKLY),
    (table("Woche", 1, 2, 3), {"date": "Woche", "period": "week"}, "1 2 3", WEEKLY),
    (table("iso_week", "2025-W52", "2026-W01", "2026-W02"), {}, ISO, WEEKLY),
    (table("MMWR week", 202552, 202553, 202601), {}, MMWR, WEEKLY),
    (table("month", "Nov 2019", "December 2019", "Jan-2020"), {}, MONTHS, [0, 30, 61]),
    (table("date", "2019 Nov", "2019-Dec", "2020 Jan."), {}, MONTHS, [0, 30, 61]),
    (table("month", "11/2019", "12/2019", "1/2020"), {}, MONTHS, [0, 30, 61]),
    (table("year,month", "2019,Nov", "2019,Dec", "2020,Jan"), {}, MONTHS, [0, 30, 61]),
    (table("time", 2019.833, 2019.917, 2020), {}, MONTHS, [0, 30, 61]),
    (table("year", 1944, 1944.038, 1944.077), {}, "1944-01-01 1944-01-15 1944-01-29", [0, 14, 28]),
    (table("date", "2019Q4", "2020-Q1", "Q2 2020"), {},
     "2019-10-01 2020-01-01 2020-04-01", [0, 92, 183]),
    (table("year,biweek", "1944,26", "1945,1", "1945,2"), {"date": "biweek", "period": 14},
     "1944-12-16 1945-01-01 1945-01-15", [0, 16, 30]),
    (table("week", 14, 15, 16), {}, "14 15 16", WEEKLY),
    (table("year,week", "2025,52", "2026,1", "2026,2"), {"weeks": "iso"}, ISO, WEEKLY),
    (table("year,week", "2025,52", "2025,53", "2026,1"), {"weeks": "MMWR"}, MMWR, WEEKLY),
    (table("MMWR Year,MMWR Week", "2025,52", "2025,53", "2026,1"), {"weeks": "mmwr"}, MMWR, WEEKLY),
    (table("ISO_YEAR,ISO_WEEK", "2025,52", "2026,1", "2026,2"), {"weeks": "iso"}, ISO, WEEKLY),
    (table("week", "2025-W52", "2026-W01", "2026-W02"), {"weeks": "iso"}, ISO, WEEKLY),
    (table("date", "2025-W52", "2025-W53", "2026-W01"), {"weeks": "cdc"}, MMWR, WEEKLY),
    (table("epiweek", 202552, 202553, 202601), {"weeks": "mmwr"}, MMWR, WEEKLY),
    (table("week_ending", *MMWR.split()), {}, MMWR, WEEKLY),
    (table("month", "2019-11", "2019-12", "2020-01"), {}, MONTHS, [0, 30, 61]),
    (table("date", "2019-11", "2019-12", "2020-01"), {}, MONTHS, [0, 30, 61]),
    (table("year,month", "2019,11", "2019,12", "2020,1"), {}, MONTHS, [0, 30, 61]),
    (table("year", 2019, 2020, 2021), {}, YEARS, [0, 365, 731]),
    (table("year", 1664, 1665, 1666), {}, "1664-01-01 1665-01-01 1666-01-01", [0, 366, 731]),
    (table("year,month,day", "2025,12,22", "2025,12,23", "2025,12,24"), {},
     "2025-12-22 2025-12-23 2025-12-24", [0, 1, 2]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "options", "expected", "days"), PERIODS)
def test_periods(read, text, options, expected, days):
    cases = read(text, **options)
    assert dates(cases) == expected and cases.days.tolist() == days and not read.said
    assert list(cases) == ["cases"] and cases["cases"].tolist() == [3, 8, 5]
    assert not len(cases.missing) and cases.ends[:2].tolist() == days[1:]
    assert cases.between(cases.dates[1])["cases"].tolist() == [8, 5]
    for again in [read(cases.to_frame()), pickle.loads(pickle.dumps(cases))]:
        assert dates(again) == expected and again.days.tolist() == days
    assert read(pd.read_csv(io.StringIO(text)), **options).days.tolist() == days


def test_the_numbering_of_weeks_is_never_guessed_silently(read):
    for text in [table("week", "2026-W14"), table("epiweek", "2026W14")]:
        with pytest.raises(h.ModelError, match="2026-03-30 or on 2026-04-05"):
            read(text)
    assert dates(read(table("week", "2026-W14"), weeks="mmwr")) == "2026-04-05"
    for text in [table("year,week", "2026,14"), table("year_week", "2020-01", "2020-02")]:
        with pytest.raises(h.ModelError, match="weeks='iso'.*weeks='mmwr'"):
            read(text)
    with pytest.raises(h.ModelError, match="2025 has no ISO week 53, as in row 2. Check weeks="):
        read(table("year,week", "2025,53"), weeks="iso")


def test_gaps_and_ranges_are_in_periods(read):
    weeks = read(table("year,week", "2026,1", "2026,2", "2026,4"), weeks="iso")
    assert list(map(str, weeks.missing)) == ["2026-01-12"] and "3 weeks" in repr(weeks)
    assert weeks.between("2026-01-05", "2026-01-18")["cases"].tolist() == [8]
    with pytest.raises(h.ModelError, match="with_gaps"):
        _ = weeks.ends
    assert weeks.with_gaps().ends.tolist() == [7, 14, 21, 28]
    assert_array_equal(weeks.with_gaps()["cases"], [3, 8, np.nan, 5])
    months = read(table("month", "2019-11", "2019-12", "2020-02"))
    assert months.notes == ["Rows are missing for 2020-01-01."]
    assert months.between("2019-12-01", "2019-12-31")["cases"].tolist() == [8]
    numbered = read(table("week", 1, 2, 4), first=2)
    assert numbered.missing.tolist() == [3] and numbered.notes == ["Rows are missing for week 3."]
    with pytest.raises(h.ModelError, match="not the number of a week"):
        numbered.between("2020-01-01")


def test_weekly_counts_go_straight_into_a_fit(read):
    cases = read("week,ill\n" + "".join(f"{k + 9},{640 / 2**k:g}\n" for k in range(5)))
    model = h.Model(["I"], ["I"], [h.Flow("I", None, "g*I")])
    fit = h.fit(
        model, {"g": 0.2}, {"I": 640}, cases.days, {"I": cases["ill"]}, {"g": (0.01, 1)}, starts=1
    )
    assert fit.values["g"] == pytest.approx(np.log(2) / 7, rel=1e-4)


def test_new_cases_are_fitted_over_their_own_weeks(read):
    rows = [f"2026-W{10 + k},{3200 // 2**k}\n" for k in (0, 1, 3, 4)]
    cases = read("week,cases\n" + "".join(rows), weeks="iso").with_gaps()
    model = h.Model(["I"], ["I"], [h.Flow("I", None, "g*I")])
    observed = {h.Incidence("g*I"): cases["cases"]}
    fit = h.fit(model, {"g": 0.2}, {"I": 6400}, cases.ends, observed, {"g": (0.01, 1)}, starts=1)
    assert fit.values["g"] == pytest.approx(np.log(2) / 7, rel=1e-4)


COUNTIES = """date,county,state,fips,cases,deaths
2020-03-11,Kings,California,06031,1,0
2020-03-11,Kings,New York,36047,20,1
2020-03-11,Albany,New York,36001,300,2
2020-03-12,Kings,California,06031,2,0
2020-03-12,Kings,New York,36047,40,3
2020-03-12,Albany,New York,36001,500,4
2020-03-12,Unknown,New York,,7,0
"""
AGES = "week,indicator,age,value\n" + "".join(
    f"{week},{indicator},{age},{week * scale * n}\n"
    for week in (1, 2)
    for indicator, scale in [("cases", 10), ("rate per 100k", 1)]
    for age, n in [("<5", 1), ("5", 2), ("5+", 4), ("All ages", 7)]
)


def test_a_county_is_chosen_and_its_namesake_is_not_added(read):
    with pytest.raises(h.ModelError, match="several rows.*where={'county': 'Kings', 'state': "):
        read(COUNTIES)
    with pytest.raises(h.ModelError, match="differ in 'state'.*'state': 'California'}"):
        read(COUNTIES, where={"county": "Kings"})
    for where in [{"County": "kings", "state": "California"}, {"fips": 6031}, {"fips": "06031"}]:
        cases = read(COUNTIES, where=where)
        assert list(cases) == ["cases", "deaths"] and cases["cases"].tolist() == [1, 2]
        assert not read.said


def test_counties_are_not_added(read):
    with pytest.raises(h.ModelError, match="differ in 'county'.*where="):
        read(COUNTIES, where={"state": "New York"})


def test_keys_are_chosen(read):
    with pytest.raises(h.ModelError, match="week 1 has several rows.*'indicator'.*where="):
        read(AGES)
    for age, right in [("All ages", 70), ("<5", 10), (5, 20), ("5+", 40)]:
        cases = read(AGES, where={"indicator": "cases", "age": age})
        assert list(cases) == ["value"] and cases["value"].tolist() == [right, 2 * right]
    states = AGES.replace("age,", "state,")
    with pytest.raises(h.ModelError, match="counted twice"):
        read(states, where={"indicator": "cases"})
    with pytest.raises(h.ModelError, match="may hold rates"):
        read(states.replace("All ages,", "Ohio,1"), where={"indicator": "rate per 100k"})


def test_codes_and_rates_are_not_added(read):
    text = "date,state,state_code,cases,% positive,rate,rt_hat,score\n"
    cases = read(text + "2020-03-11,A,1,10,5,3,1,0.5\n2020-03-11,B,2,20,6,4,1,0.25\n", add="state")
    assert list(cases) == ["cases"] and cases["cases"].tolist() == [30] and "'rate'" in read.said


def test_a_total_under_any_name_is_not_added_to_its_parts(read):
    rows = [("England", 30, 50), ("Wales", 4, 7), ("Britain", 34, 57)]
    text = "date,region,cases\n" + "".join(
        f"2020-03-11,{name},{a}\n2020-03-12,{name},{b}\n" for name, a, b in rows
    )
    with pytest.raises(h.ModelError, match="'Britain' in row 6 is a total.*where="):
        read(text)
    assert read(text, where={"region": "Britain"})["cases"].tolist() == [34, 57]


def test_the_tables_of_ecdc_cdc_and_our_world_in_data(read):
    ecdc = "country,country_code,population,indicator,weekly_count,year_week,rate_14_day\n"
    ecdc += "".join(
        f"{place},900,{what},{n + k},{week},{k}.25\n"
        for place in ("Austria,AUT", "EU/EEA (total),")
        for what, n in [("cases", 50), ("deaths", 2)]
        for k, week in enumerate(["2020-53", "2021-01"])
    )
    cases = read(ecdc, "Austria", where={"indicator": "deaths"}, weeks="iso")
    assert dates(cases) == "2020-12-28 2021-01-04" and cases["weekly_count"].tolist() == [2, 3]
    cdc = "VISITS, BY WEEK\nREGION TYPE,REGION,YEAR,WEEK,%UNWEIGHTED ILI,AGE 0-4,ILITOTAL\n"
    cdc += "States,Ohio,2010,40,2.13477,X,249\nStates,Utah,2010,40,X,X,X\n"
    cases = read(cdc, "Ohio", weeks="mmwr")
    assert dates(cases) == "2010-10-03" and cases["ilitotal"].tolist() == [249]
    owid = "iso_code,continent,location,date,new_cases,new_cases_per_million\n"
    owid += "IND,Asia,India,2020-03-11,6.0,0.004\nOWID_WRL,,World,2020-03-11,90.0,0.011\n"
    assert read(owid, where={"iso_code": "IND"})["new_cases_per_million"].tolist() == [0.004]
    assert read(owid, "World")["new_cases"].tolist() == [90]
    assert dates(read("Entity,Code,Year,Cases\nPeru,PER,1991,5\nChad,TCD,1991,2\n", "Peru")) == (
        "1991-01-01"
    )


def test_a_row_of_a_wide_table_is_chosen(read):
    text = "FIPS,Admin2,Province_State,Country_Region,3/13/20,3/14/20\n"
    text += "1001.0,Autauga,Alabama,US,1,2\n1003.0,Baldwin,Alabama,US,10,<5\n"
    assert read(text, where={"fips": 1001})["confirmed"].tolist() == [1, 2]
    assert_array_equal(read(text, where={"Admin2": "Baldwin"})["confirmed"], [10, np.nan])


LINES = """case_id,generation,date_of_infection,date_of_onset,outcome,gender,age,lon
d1fafd,0,NA,2014-04-07,NA,f,30,-13.21
53371b,1,2014-04-09,2014-04-10,NA,m,41,-13.22
f5c3d8,1,2014-04-08,2014-04-10,Recover,f,7,-13.23
6c286a,2,NA,NA,Death,f,55,-13.24
"""


def test_a_line_list_is_counted_by_day(read):
    with pytest.raises(h.ModelError, match="lists cases.*date='date_of_infection'"):
        read(LINES)
    cases = read(LINES, date="date_of_onset")
    assert list(cases) == ["cases"] and cases["cases"].tolist() == [1, 0, 0, 2]
    assert str(cases.dates[0]) == "2014-04-07" and cases.ends.tolist() == [1, 2, 3, 4]
    assert "left out: 1 of 4, the first in row 5" in read.said
    assert read(LINES, date="date of infection")["cases"].tolist() == [1, 1]
    women = read(LINES, date="date_of_onset", where={"gender": "f"})
    assert women["cases"].tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "onset\n2020-03-13\n2020-03-15\n2020-03-13\n",
        "onset,sex\n2020-03-13 10:00,f\n2020-03-13 23:59,m\n2020-03-15 00:00,f\n",
        "id,onset,age\n1,2020-03-13,5\n2,2020-03-15,6\n3,2020-03-13,70\nTotal,,3\n",
        '"id" "onset" "sex"\n"1" 7 2020-03-13 "f"\n"2" 8 2020-03-13 "f"\n"3" 9 2020-03-15 NA\n',
        "id,day,sex\na,4,f\nb,4,f\nc,6,m\n",
        "id,week,sex\na,2026-W14,f\nb,2026-W14,f\nc,2026-W16,m\n",
    ],
)
def test_other_line_lists(read, text):
    assert read(text, weeks="iso")["cases"].tolist() == [2, 0, 1] and not read.said


def test_a_short_line_list_with_numbers_of_its_own(read):
    text = "id,onset,report,contacts\n1,2020-03-01,2020-03-04,3\n2,2020-03-03,2020-03-04,5\n"
    assert read(text, date="onset")["contacts"].tolist() == [3, 5]
    assert read(text, date="onset", line_list=True)["cases"].tolist() == [1, 0, 1]
    assert read(f"case_{text}", date="onset")["cases"].tolist() == [1, 0, 1]
    with pytest.raises(h.ModelError, match="line_list=True"):
        read(text, date="report")


def test_naming_the_dates_does_not_make_a_line_list(read):
    text = "week_start,casos,id,model_version\n"
    text += "".join(f"2024-01-{7 * k:02},{10 * k},{900 + k},2024-06-01\n" for k in (1, 2, 3))
    for options in [{}, {"date": "week_start"}]:
        assert read(text, **options)["casos"].tolist() == [10, 20, 30]
    assert read("date,case_number\n2020-03-01,5\n2020-03-02,9\n")["case number"].tolist() == [5, 9]


def test_a_line_list_is_counted_by_a_longer_period(read):
    text = "onset\n2020-03-04\n2020-03-09\n2020-03-11\n2020-03-11\n2020-04-01\n"
    assert read(text, period=14)["cases"].tolist() == [4, 0, 1]
    assert read(text, period="month")["cases"].tolist() == [4, 1]
    weeks = read(text, period="week", weeks="iso")
    assert weeks["cases"].tolist() == [1, 3, 0, 0, 1] and str(weeks.dates[0]) == "2020-03-02"
    mondays = read("onset\n2020-03-02\n2020-03-09\n2020-03-09\n2020-03-16\n2020-03-30\n")
    assert mondays["cases"].tolist() == [1, 2, 1, 0, 1] and mondays.period == "week"


def test_counts_are_not_mistaken_for_a_line_list(read):
    text = "start,end,sex,sick\n2020-03-01,2020-03-07,f,5\n2020-03-01,2020-03-07,m,6\n"
    with pytest.raises(h.ModelError, match="where={'sex': 'f'}.*line_list=True"):
        read(text, date="end")
    assert read(text, date="end", where={"sex": "m"})["sick"].tolist() == [6]
    assert read(text, date="end", line_list=True)["cases"].tolist() == [2]
    assert read("id,date,sick\n1,2020-03-01,5\n2,2020-03-02,6\n")["sick"].tolist() == [5, 6]


@pytest.mark.parametrize(
    "text",
    [
        '"date" "cases"\n"1" 2020-03-11 300\n"2" 2020-03-12 800\n',
        '"day","cases"\n"1",0,300\n"2",1,800\n',
        "day\tcases\n7\t0\t300\n9\t1\t800\n",
        "date,cases\n1,2020-03-11,300\n2,2020-03-12,800\n",
        '"","day","cases"\n"1",0,300\n"2",1,800\n',
        '"day" "country" "cases"\n"1" 0 "Korea, South" 300\n"2" 1 "Korea, South" 800\n',
        '"cases"\n"2020-03-11" 300\n"2020-03-12" 800\n',
    ],
)
def test_what_r_writes(read, text):
    cases = read(text)
    assert list(cases) == ["cases"] and cases["cases"].tolist() == [300, 800]
    assert cases.days.tolist() == [0, 1] and not read.said


@pytest.mark.parametrize("cell", ["<5", "< 10", "≤4", "1-4", "*", "Suppressed"])
def test_a_suppressed_count_is_no_number(read, cell):
    text = f"day,sick\n0,{cell}\n1,{cell}\n2,12\n"
    cases = read(text)
    assert_array_equal(cases["sick"], [np.nan, np.nan, 12])
    assert repr(cell) in read.said and "Suppressed" in cases.notes[0]


def test_frames(read):
    days = pd.date_range("2020-03-11 23:00", periods=3, tz="America/New_York")
    frame = pd.DataFrame({"Cases": pd.array([1, None, 3], "Int64"), "x2": [1.234] * 3}, days)
    before = frame.copy()
    cases = read(frame)
    assert dates(cases) == "2020-03-11 2020-03-12 2020-03-13" and cases["x2"][0] == 1.234
    assert_array_equal(cases["cases"], [1, np.nan, 3])
    assert frame.equals(before)
    months = pd.Series([3, 8, 5], pd.period_range("2019-11", periods=3, freq="M"))
    assert dates(read(months.rename_axis("month"))) == MONTHS
    lines = pd.read_csv(io.StringIO(LINES), parse_dates=["date_of_onset"])
    assert read(lines, date="date_of_onset")["cases"].tolist() == [1, 0, 0, 2]
    counties = pd.read_csv(io.StringIO(COUNTIES)).set_index(["date", "county"])
    assert read(counties, where={"fips": "06031"})["cases"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,cases\n(yyyy),(mm),(people)\n2020,1,3\n2020,2,8\nTotal,3,11\n",
        "day,Tag,cases\n1,2020-03-11,3,late\n2,2020-03-12,8,early\n",
        "3/13/20,3/14/20,Country/Region,Province/State\n1,3,Peru,A\n2,5,Peru,B\n",
    ],
)
def test_near_misses_are_still_counts(read, text):
    assert [x.tolist() for _, x in read(text).items()] == [[3, 8]]


REFUSED = [
    ("pass into another year in row 3", table("week", 52, 1, 2), {}),
    ("day 1 is a duplicate", table("day", 0, 1, 1), {}),
    ("'0.5' in row 3 is not a date, or a whole number", table("time", 0, 0.5, 1), {}),
    ("Row 2 has more numbers", "day,cases\n1,1,020\n2,2,143\n", {}),
    ("date=", table("Tag", 1, 2, 3), {}),
    ("Did you mean 'date of onset'", LINES, {"date": "date_onset"}),
    ("Did you mean 'county'", COUNTIES, {"where": {"conty": "Kings"}}),
    ("county 'King' is not in it. Did you mean 'Kings'", COUNTIES, {"where": {"county": "King"}}),
    ("list in where is empty", COUNTIES, {"where": {"county": []}}),
    ("Did you mean 'county'", COUNTIES, {"add": "conty"}),
    ("Did you mean 'cases'", table("day", 1, 2), {"counts": "case"}),
    ("a column's name", COUNTIES, {"add": True}),
    ("may be years", table("time", 2019, 2020), {}),
    ("'#DIV/0!' in row 2", "cases,date\n#DIV/0!,2020-03-11\n5,2020-03-12", {}),
    ("'#REF!' in row 2 is not a date", table("date", "#REF!", "2020-03-12"), {}),
    ("write it like", COUNTIES, {"where": "Kings"}),
    ("'iso' or 'mmwr'", COUNTIES, {"weeks": "epi"}),
    ("no rows", pd.DataFrame(columns=["date", "cases"]), {}),
    ("no column of dates", pd.DataFrame(), {}),
]


@pytest.mark.parametrize(("message", "given", "options"), REFUSED, ids=[x[0] for x in REFUSED])
def test_a_doubt_is_named(read, message, given, options):
    with pytest.raises(h.ModelError, match=message):
        read(given, **options)

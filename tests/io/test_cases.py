"""Reading a file of counts. Every count here is invented."""

import warnings
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

import helpers as h

DAYS = [date(2020, 3, 11) + timedelta(k) for k in range(4)]
COUNTS = [950, 1020, 12345, 1234567]


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, name="cases.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cases = h.read_cases(tmp_path / name, *arguments, **options)
        read.said = " ".join(str(w.message) for w in caught)
        return cases

    return read


def long(dates=DAYS, counts=COUNTS, sep=",", header=("date", "confirmed")):
    return "".join(f"{a}{sep}{b}\n" for a, b in [header, *zip(dates, counts, strict=True)])


def wide(*rows, dates="3/11/20,3/12/20,3/13/20,3/14/20"):
    return "\n".join([f"Province/State,Country/Region,Lat,Long,{dates}", *rows]) + "\n"


def is_clean(cases):
    return cases.dates.tolist() == DAYS and cases["confirmed"].tolist() == COUNTS


SAME = {
    "clean": long(),
    "semicolons": long(sep=";"),
    "tabs": long(sep="\t"),
    "spaces": long(sep="  "),
    "byte-order mark": "\ufeff" + long(),
    "Windows line ends": long().replace("\n", "\r\n"),
    "header case": long(header=(" Date", "CONFIRMED ")),
    "another name for dates": long(header=("Tag", "confirmed")),
    "titles": "Cases, by day\nSource,Ministry\nExported,2021-01-05\n\n" + long(),
    "blank rows": long().replace("\n", "\n\n,\n"),
    "footer": long() + "Total,1248882\nSource: Ministry\n",
    "header repeated": long(DAYS[:2], COUNTS[:2]) + long(DAYS[2:], COUNTS[2:]),
    "unsorted": long(DAYS[::-1], COUNTS[::-1]),
    "thousands": long(counts=[f'"{x:,}"' for x in COUNTS]),
    "lakhs": long(counts=["950", "1,020", "12,345", "12,34,567"], sep=";"),
    "thousands by points": long(counts=[f"{x:,}".replace(",", ".") for x in COUNTS], sep=";"),
    "thousands by spaces": long(counts=[f"{x:,}".replace(",", "\u202f") for x in COUNTS]),
    "decimal commas": long(counts=[f"{x},0" for x in COUNTS], sep=";"),
    "full-width numbers": long(counts=["９５０．０", *COUNTS[1:]]),
    "along a row": f"series,{','.join(map(str, DAYS))}\nConfirmed,{str(COUNTS)[1:-1]}\n",
}
FORMS = [
    "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%d%b%Y", '"%B %d, %Y"',
    "%a %d %B %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 12:00 AM",
]  # fmt: skip
SAME |= {form: long([day.strftime(form) for day in DAYS]) for form in FORMS}
SAME["spreadsheet serials"] = long(range(43901, 43905))


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_other_spellings_give_the_clean_series(read, text):
    assert is_clean(read(text)) and not read.said


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_other_encodings(read, encoding):
    text = wide(",Côte d'Ivoire,7,-5,950,1020,12345,1234567", ",Mali,17,-4,1,2,3,4")
    assert is_clean(read(text, "co\u0302te d'ivoire", name="confirmed.csv", encoding=encoding))


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Counts")
    days = [datetime(d.year, d.month, d.day) for d in DAYS]
    for row in [["Cases"], [], ["Date", "Confirmed"], *zip(days, COUNTS, strict=True)]:
        sheet.append(row)
    book.save(path := tmp_path / "cases.xlsx")
    assert is_clean(h.read_cases(path))
    book.copy_worksheet(sheet)["B4"] = 7
    book.save(path)
    with pytest.raises(h.ModelError, match="'Counts', 'Counts Copy' each have a table.*sheet="):
        h.read_cases(path)
    assert h.read_cases(path, sheet="Counts Copy")["confirmed"][0] == 7


def test_provinces_are_added_up_and_a_file_is_named_for_its_series(read):
    rows = ['A,"Korea, South",1,2,1,2,3,4', ",Italy,1,2,5,5,5,5", 'B,"Korea, South",,,10,20,30,40']
    cases = read(wide(*rows, "Total,,,,16,27,38,49"), "korea, south", name="deaths.csv")
    assert cases["deaths"].tolist() == [11, 22, 33, 44] and not read.said
    assert "confirmed" in read(wide(*rows), "Italy") and "called 'confirmed'" in read.said
    with pytest.raises(h.ModelError, match="'South Korea' is not in it. Did you mean 'Korea, So"):
        read(wide(*rows), "South Korea")
    with pytest.raises(h.ModelError, match="2 countries.*country="):
        read(wide(*rows))


def test_a_province_that_is_left_out_is_reported(read):
    read(wide("A,Canada,1,2,1,2,3,4", "B,Canada1,1,2,1,2,3,4"), "Canada")
    assert "'Canada1' are not counted" in read.said
    cases = read("date,state,cases\n2020-03-11,A,1\n2020-03-11,B,2\n2020-03-12,A,5\n", add="state")
    np.testing.assert_array_equal(cases["cases"], [3, np.nan])
    assert "no count on 2020-03-12" in read.said


def test_a_country_that_changes_its_name_is_reported_and_a_neighbour_is_not(read):
    text = "date,country,cases\n2020-03-11,{},1\n2020-03-12,{},2\n2020-03-12,Niger,3\n"
    assert read(text.format("Niger Rep.", "Chad"), "Niger")["cases"].tolist() == [3]
    assert "'Niger Rep.' are not counted" in read.said
    read(text.format("Nigeria", "Nigeria"), "Niger")
    assert not read.said


def test_one_state_can_be_chosen_from_a_file_without_countries(read):
    text = "date,state,cases\n2020-03-11,Virginia,1\n2020-03-11,West Virginia,2\n"
    assert read(text, "virginia")["cases"].tolist() == [1] and not read.said


def test_an_ambiguous_day_and_month(read):
    text = long(["01/02/2020", "02/02/2020"], [1, 2])
    with pytest.raises(h.ModelError, match="ambiguous: '01/02/2020' in row 2.*day_first"):
        read(text)
    assert read(text, day_first=True).days.tolist() == [0, 1]
    assert read(text, day_first=False).days.tolist() == [0, 31]
    short = wide(",Italy,1,2,5,6", dates="2/1/20,2/2/20")
    assert read(short).dates[0] == date(2020, 2, 1)


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,020", 1020, 1.02), ("1.020", 1.02, 1020)])
def test_a_lone_separator_is_never_guessed(read, cell, point, comma):
    text = long(DAYS[:2], ["950", cell], ";")
    with pytest.raises(h.ModelError, match=f"'.' to read it as {point}.*',' to read it as {comma}"):
        read(text)
    assert read(text, decimal=".")["confirmed"][1] == point
    assert read(text, decimal=",")["confirmed"][1] == comma


def test_one_file_has_one_decimal_mark(read):
    assert read("Datum;Inzidenz;R\n13.03.2021;81,2;1,234\n")["r"] == 1.234 and not read.said
    assert read("Datum;Fälle;Inzidenz\n13.03.2021;1.234;81,2\n")["fälle"] == 1234
    assert read('date,rt,cases\n2021-03-13,1.234,"1,234,567"\n')["rt"] == 1.234
    other_rows = "date;land;r\n2021-03-13;A;1,234\n2021-03-13;B;0,9\n"
    assert read(other_rows, where={"land": "A"})["r"] == 1.234
    with pytest.raises(h.ModelError, match="ambiguous"):
        read("date;a;b;c\n2021-03-13;1,5;1.5;1,234\n")


def test_a_comma_between_commas_marks_thousands_only_in_a_count(read):
    assert read('date,new cases\n2021-03-13,"1,234"\n')["new cases"] == 1234 and not read.said
    with pytest.raises(h.ModelError, match="ambiguous"):
        read('date,rt\n2021-03-13,"1,234"\n')


@pytest.mark.parametrize("cell", ["1.204E+03", "1,204E+03", "1.204e3", "12.04E2"])
def test_scientific_notation(read, cell):
    assert read(long(DAYS[:2], [950, cell], ";"))["confirmed"].tolist() == [950, 1204]


@pytest.mark.parametrize(("encoding", "place"), [("cp1250", "Łódź"), ("cp1251", "Москва")])
def test_another_encoding_is_named(tmp_path, encoding, place):
    path = tmp_path / "cases.csv"
    path.write_text(f"date,region,cases\n2020-03-11,{place},5\n2020-03-11,B,7\n", encoding)
    assert h.read_cases(path, place, encoding=encoding)["cases"] == 5
    for wrong in (None, "utf-8", "no such encoding", 1250):
        with pytest.raises(h.ModelError, match="encoding="):
            h.read_cases(path, place, encoding=wrong)


def test_new_cases_give_no_active_cases(read):
    rows = [f"{day},{n},5,1" for day, n in zip(DAYS, [50, 30, 60, 20], strict=True)]
    with pytest.raises(h.ModelError, match="all cumulative"):
        read("\n".join(["date,confirmed,recovered,deaths", *rows]))["active"]


REFUSED = {
    "2020-03-11 is a duplicate.*row 3 and in row 5": "Title\n" + long([*DAYS[:2], *DAYS[:2]]),
    "'2020-02-30' in row 3 is not a date": long(["2020-02-29", "2020-02-30"], [1, 2]),
    "'03/14/2020' in row 3 cannot have its day first": long(["13/03/2020", "03/14/2020"], [1, 2]),
    "may begin with the year": long(["20-03-14", "20-03-15"], [1, 2]),
    "'12 or so' in row 3, column 'confirmed', is not a number": long(DAYS[:2], [1, "12 or so"]),
    "'1.020' in row 2.*ambiguous": long(DAYS[:2], ["1.020", "1.143"]),
    "one mark throughout": long(DAYS[:2], ["1.5", "2,5"], ";"),
    "Row 3 has more numbers": long(counts=[f"{x:,}" for x in COUNTS]),
    "Two columns are named 'cases'": "date,cases,Cases\n2020-03-11,1,2\n",
    "counted twice": "date,state,cases\n2020-03-11,A,1\n2020-03-11,Total,1\n",
    "no named column of counts": "date,note\n2020-03-11,none yet\n",
    "No table": "some words",
    "no rows": "date,confirmed\n\nSource: none,\n",
    "empty": "",
    "not a readable": "PK\x03\x04 and no more",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fault_is_named(read, message):
    with pytest.raises(h.ModelError, match=f"cases.csv: .*{message}"):
        read(REFUSED[message])


def test_a_missing_file_or_series_is_named(read, tmp_path):
    with pytest.raises(h.ModelError, match="absent.csv: It cannot be opened"):
        h.read_cases(tmp_path / "absent.csv")
    with pytest.raises(h.ModelError, match="need the columns"):
        read(long())["active"]
    with pytest.raises(h.ModelError, match="Did you mean 'confirmed'"):
        read(long())["confimed"]


def test_gaps_and_falls_are_reported_and_left(read):
    cases = read(
        "date,confirmed,recovered,deaths,new cases\n"
        "2020-03-11,700,2,1,9\n2020-03-12,690,n/a,1,3\n2020-03-14,800,5,2,4\n"
    )
    assert cases.days.tolist() == [0, 1, 3] and cases.missing.tolist() == [DAYS[2]]
    assert {name: days.tolist() for name, days in cases.falls.items()} == {"confirmed": [DAYS[1]]}
    np.testing.assert_array_equal(cases["active"], [697, np.nan, 793])
    for note in ["missing for 2020-03-13", "'recovered' has no count", "'confirmed' falls"]:
        assert note in read.said and note in repr(cases)
    assert "700" not in repr(cases) + cases._repr_html_()


def test_active_is_unknown_once_recoveries_stop_being_reported(read):
    rows = [f"{day},50,{r},1" for day, r in zip(DAYS, [0, 9, 0, 0], strict=True)]
    text = "\n".join(["date,confirmed,recovered,deaths", *rows])
    np.testing.assert_array_equal(read(text)["active"], [49, 40, np.nan, np.nan])
    assert len(read(text, last="2020-03-12")) == 2 and not read.said
    with pytest.raises(h.ModelError, match="They run from 2020-03-11 to 2020-03-14"):
        read(text, first="2021-01-01")

"""What the name of a column, or of a row, says about it. Each pattern is for a `plain` name."""

import re
import unicodedata


def plain(name: object) -> str:
    """Return a name in lower case, with single spaces in place of its punctuation."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(name)).casefold()))


def _with(words: str) -> re.Pattern[str]:
    """Return the pattern of any name that includes one of these words."""
    return re.compile(rf"(.* )?({words})( .*)?")


DATE = re.compile(r"(.* )?(date|datum|fecha)( .*)?|daterep|observationdate|day|time|timestamp")
_OF = r"((iso|mmwr|cdc|epi|epidemiological|calendar|report|reporting|onset|current|year) ?)*"
DAY = re.compile(rf"{_OF}days?( no| number| since .*)?|t|onset|dates|period")
WEEK = re.compile(rf"{_OF}(weeks?|wk)( no| num| number| of year| iso| mmwr)?")
MONTH = re.compile(rf"{_OF}months?( no| number)?")
YEAR = re.compile(rf"{_OF}(years?|yr)")
TIME = re.compile("|".join(x.pattern for x in (DATE, DAY, WEEK, MONTH, YEAR)))

COUNTRY = re.compile(r"country( region| name)?|countriesandterritories|location|entity|nation")
PROVINCE = re.compile(r"province( state)?|state( ut| province)?|region")
COUNTY = re.compile(r"(county|district|municipality|borough|city)( name)?|admin2")
SUMMARY = re.compile(r"(grand |sub)?totals?|sum|all|average|mean")
WHOLE = re.compile(
    rf"{SUMMARY.pattern}|all (?!other|saints).*|total .*|.* total|overall|both( sexes)?|national|"
    r"(state|nation|country)wide|world"
)

NOT_COUNTS = re.compile(r"lat|long?|latitude|longitude|day|month|year|s?no|id|uid|fips|index")
COUNTS = re.compile(r"confirmed|recovered|deaths|active|cases")
COUNTED = re.compile(
    r"value|n|number|freq|frequency|incidence|"
    + _with(f"{COUNTS.pattern}|counts?|total|admissions|infections|tests").pattern
)
CODE = re.compile(
    r"(.* )?(\w*fips|\w*code\d?|zip|geoid|u?id|iso\d?|lat|long?|latitude|longitude)|"
    r"age( group| years)?|sex|gender|quarter|unnamed 0"
)
INDICATOR = _with("indicator|metric|measure|variable|unit")
CASE_ID = re.compile(r"(case|patient|person|subject) ?id")
ENDING = re.compile(r"\bend(ed|s)?\b|ending|weekend")
CUMULATIVE = _with(r"cum|cumul\w*|running total|to date")

_PEOPLE = re.compile(
    rf"{COUNTS.pattern}|case|death|counts?|n|admissions|infections|recoveries|tests|population"
)
_QUALIFIER = re.compile(r"new|total|cumulative|cum|daily|weekly|monthly|reported|number|of|to|date")


def is_count(name: object) -> bool:
    """Return True if a name, as the file writes it, is certainly that of a count.

    Every word must be known, since any other, as in "cases je 100000", could make it a rate.
    """
    words = [x for x in plain(name).split() if not _QUALIFIER.fullmatch(x)]
    return bool(words) and all(map(_PEOPLE.fullmatch, words)) and not {*"%‰/"} & {*str(name)}


def is_key(name: str) -> bool:
    """Return True if numbers under this name would be codes or times, and not counts."""
    is_time = TIME.fullmatch(name) and not COUNTED.fullmatch(name)  # unlike "cases to date"
    return bool(is_time) or any(x.fullmatch(name) for x in (CODE, COUNTRY, PROVINCE, COUNTY))

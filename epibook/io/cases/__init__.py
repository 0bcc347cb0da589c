"""How a table of case counts, as people really save one, becomes a series of counts by date.

Wherever a table can be read in two ways, the error shows both and names the keyword that chooses.

What a reader calls:
    reader       The functions `read_cases` and `jhu_cases`.
    series       Their result, `Cases`, and the irregularities that it reports.
    jhu          Finding, downloading and checking the Johns Hopkins files.

The steps of reading, in order:
    _cells       A file as a grid of cells.
    _layouts     Finding the header, and whether the dates run down a column or along a row.
    _columns     The table below the header, and the options with which it is read.
    _keys        Choosing rows by country, or by other keys.
    _periods     The time of each row.
    _line_lists  Counting a table that has one row for each case.
    _sums        Adding up the rows of one date, without counting a total twice.

What a single cell or column means:
    _counts      Numbers in their usual spellings.
    _dates       Dates in their usual spellings.
    _labels      Times that are not full dates, such as 2026-W14.
    _names       The names of columns.
    _spacing     The period that each count covers.
"""

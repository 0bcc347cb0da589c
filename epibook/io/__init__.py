"""Reading and writing the files that come from outside the book.

There is one folder for each kind of file:
    cases   Case counts, from a reader's own table or from the Johns Hopkins time series.
    sbml    Models in the Systems Biology Markup Language.
"""

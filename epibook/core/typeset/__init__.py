"""Numbers, formulas and tables as text, HTML and LaTeX."""

"""Epidemic models written once, as flows, and the textbook methods that apply to them.

    core          what a model is
    dynamics      what it does in time
    analysis      positivity, R0, equilibria, stability and bifurcations
    control       the best intervention
    fitting       the values that match data
    uncertainty   what follows if the values are uncertain
    io            SBML files and case counts
    display       charts, flow diagrams and explorers
    reporting     the report on a model; a paper's claims, and their audit

The public names are listed once, in __init__.pyi. Each loads its module when it is first used.
"""

import lazy_loader

from .core import old_pickles
from .core.pickling import restore as restore  # Every pickle of ours calls this.

old_pickles.install()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

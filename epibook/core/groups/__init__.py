"""Models that are structured by age or place, made from a model of one population.

stratify     The function `stratify` and its result are here, with the rule that they follow.
_contacts    The groups and their contact matrix are read, and checked for reciprocity.
_mixing      One rate is rewritten for one group.
_demography  The births and deaths decide whether the groups keep their shares of the population.
"""

"""What a model does in time.

simulation   one run of the differential equations
lsoda        the call of the solver
regrowth     the compartments that it must follow through a trough
run          that run, as a result
gillespie    random runs with whole people
ensemble     many runs, as a result
events       a jump in the state or the values, on a given day or on a condition
series       a value that follows data
schedule     the changes to the values during a run, for every method that makes runs
"""

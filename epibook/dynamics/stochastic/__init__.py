"""Simulating the stochastic model, which is a continuous-time Markov chain.

gillespie      `gillespie` and its result, `Realisations`
_markov_chain  Gillespie's direct method, for many realisations at once
_single_run    the same method for one realisation, in plain floats
_thinning      the method for rates that depend on the time
_events        the effect of an `Event` on each realisation
_event_count   an early refusal of a realisation that would need too many events
"""

# How often each kind of change is part of a move.

from evrp.search.state._types cimport BOUNDED, QUICK, Tier


cdef struct Mix:
    double long_strings       # chances
    double disbanding         # of setting aside a whole short route
    double handover           # of trying another type of vehicle on a cut route
    double swap               # of exchanging the vehicles of two cut routes
    double retyping           # of looking for the best type for each changed route
    double pioneer            # of starting a route of some type, whatever it costs
    double least_hops         # each insertion to come is taken to cost up to this many


cdef inline Mix mix_for(Tier tier) noexcept nogil:
    """Where each insertion takes a forecast, moves are shorter and are given up sooner."""
    if tier == QUICK:
        return Mix(
            long_strings=0.2, disbanding=0.05, handover=0.2, swap=0.2, retyping=0.5,
            pioneer=0.01, least_hops=2,
        )
    return Mix(
        long_strings=0.3, disbanding=0, handover=0.1, swap=0.05,
        retyping=1 if tier == BOUNDED else 0.2, pioneer=0.02, least_hops=0.5,
    )

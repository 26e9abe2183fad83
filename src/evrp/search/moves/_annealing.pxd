from libc.stdint cimport uint8_t

from evrp.search._context cimport Context
from evrp.search.moves._plan cimport Snapshot


cdef struct Annealing:
    long long moves           # stop after this many
    double seconds            # or this long
    double hot                # temperatures at the start and the end
    double cold
    const uint8_t* halt       # set by another thread to stop at once
    Snapshot settled          # the last plan that served as many as the best
    Snapshot best
    long long done
    double started_s
    double progress
    double temperature
    int closest               # the fewest missing since a route was last taken away


cdef int anneal(Context* ctx, Annealing* run) except -1 nogil
cdef int squeeze(Context* ctx, Annealing* run, int fewest) except -1 nogil

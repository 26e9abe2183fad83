from libc.stdint cimport uint8_t

from evrp.search._types cimport Context, Solution


cdef struct Run:
    long long moves           # stop after this many
    double seconds            # or this long
    double hot                # temperatures at the start and the end
    double cold
    const uint8_t* halt       # set by another thread to stop at once
    Solution current
    Solution settled          # the last current plan that served as many as the best
    Solution best
    long long done
    int closest               # the fewest missing since a route was last taken away


cdef int anneal(Context* ctx, Run* run) except -1 nogil
cdef int squeeze(Context* ctx, Run* run, int fewest) except -1 nogil

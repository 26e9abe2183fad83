# Who finds a free plug, in a block of scenarios.

from libc.math cimport INFINITY
from libc.stdlib cimport qsort
from libc.string cimport memset

from evrp.kernel._bits cimport extent_of
from evrp.kernel._routes cimport tolerance


cdef struct Stay:
    # One visit to a station with limited plugs. The arrays have one entry for each scenario.
    double* begins_s
    double* ends_s
    double* ahead             # vehicles found charging
    double earliest_s
    double latest_s
    Py_ssize_t visit          # also breaks ties; -1 for a vehicle that starts plugged in
    Py_ssize_t route
    int site


cdef inline int by_site_then_time(const void* left, const void* right) noexcept nogil:
    cdef const Stay* a = <const Stay*>left
    cdef const Stay* b = <const Stay*>right
    if a.site != b.site:
        return a.site - b.site
    return (a.earliest_s > b.earliest_s) - (a.earliest_s < b.earliest_s)


cdef inline void open_stay(Stay* stay, Py_ssize_t count) noexcept nogil:
    stay.earliest_s = extent_of(stay.begins_s, count).low if stay.visit >= 0 else -INFINITY
    stay.latest_s = extent_of(stay.ends_s, count).high
    memset(stay.ahead, 0, count * sizeof(double))


cdef inline void meet(Stay* lower, Stay* higher, Py_ssize_t count) noexcept nogil:
    """Count each of two stays against the other, wherever it is charging when the other comes."""
    cdef double* ahead = higher.ahead
    cdef double begins_s, charging
    cdef Py_ssize_t i
    for i in range(count):
        begins_s = higher.begins_s[i]
        charging = 1.0 if lower.ends_s[i] > begins_s + tolerance() else 0.0
        ahead[i] += charging if lower.begins_s[i] <= begins_s else 0.0
    ahead = lower.ahead
    for i in range(count):
        begins_s = lower.begins_s[i]
        charging = 1.0 if higher.ends_s[i] > begins_s + tolerance() else 0.0
        ahead[i] += charging if higher.begins_s[i] < begins_s else 0.0


cdef inline void count_ahead(Stay* stays, Py_ssize_t n_stays, Py_ssize_t count) noexcept nogil:
    """Fill in `ahead`, comparing only stays that can overlap. The stays are reordered."""
    cdef Py_ssize_t a, b
    for a in range(n_stays):
        open_stay(&stays[a], count)
    if n_stays > 1:
        qsort(stays, n_stays, sizeof(Stay), by_site_then_time)
    for a in range(n_stays):
        for b in range(a + 1, n_stays):
            if stays[b].site != stays[a].site or stays[b].earliest_s >= stays[a].latest_s:
                break
            if stays[a].visit < stays[b].visit:
                meet(&stays[a], &stays[b], count)
            else:
                meet(&stays[b], &stays[a], count)

# One route as the kernel runs it, and what comes back. The search reaches the build of the
# kernel that suits the CPU through a RouteRunner pointer.

from libc.stdint cimport uint32_t, uint64_t

from evrp.kernel._layout cimport Model
from evrp.kernel._streams cimport Variates


cdef enum:
    NO_CHARGE = 0
    CHARGE_TO = 1
    CHARGE_ADD = 2


cdef struct FlatStop:
    double amount_pct
    double leave_after_s      # minus infinity for none
    int site                  # a depot is a reload
    int instruction           # may be set at any site that has a charger
    double break_s            # 0 for none
    int window                # which of the site's windows is aimed for, from 0


cdef struct FlatRoute:
    const FlatStop* stops        # without the start and the return
    double departure_s
    int n_stops
    int vehicle


cdef enum:                    # how speeds are drawn
    MEAN = 0                  # one scenario, in which everything takes its mean
    POOLED = 1                # an arc and interval's draws are a window into `values`
    RECORDED = 2              # `values` is [profile, interval, scenario]
    FRESH = 3                 # every draw is worked out from its scenario's own random bits


cdef struct Draws:
    int count                 # of scenarios
    uint64_t seed
    int kind
    const double* values      # NULL if speeds are drawn as they are needed
    Py_ssize_t n_rows         # the windows or rows that `values` holds
    const double* day         # for each scenario, the part of z that all arcs share
    double own_weight         # of an arc's own draw
    const uint32_t* low_bits  # these two hold 64 random bits for each scenario
    const uint32_t* high_bits
    const Variates* variates


cdef struct Held:
    # The number of scenarios in which each limit of a stop held.
    int window                # at the return: the duration limit and the depot's hours
    int arrival_soc
    int leaving_soc
    int break_rule            # the break's window or due time, and the driving limit
    int not_flat              # no limit, but reported: the SOC on arrival was 0 or more


cdef struct Tally:
    Held* stops               # one for each stop and one for the return
    int all_held              # scenarios in which every one of them held
    double cost               # summed over the scenarios, without the vehicle's fixed cost
    double cost_squared


# Adds scenarios `first` to `last` (exclusive) of one route to a tally. Plugs are not judged.
ctypedef void (*RouteRunner)(
    const Model* model, const Draws* draws, const FlatRoute* route,
    int first, int last, Tally* tally,
) noexcept nogil


cdef class Sample:
    cdef Draws draws
    cdef dict arrays
    cdef Py_ssize_t n_locations
    cdef bint has_open_end
    cdef readonly object problem

    cdef int give_bits(self, Py_ssize_t count) except -1
    cdef object normals(self, uint64_t quantity, Py_ssize_t count, double scale)
    cdef int draw_speeds(self, traffic) except -1
    cdef int replay(self, days) except -1
    cdef Py_ssize_t checked(self, Py_ssize_t scenario) except -1

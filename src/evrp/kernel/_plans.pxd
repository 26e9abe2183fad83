# Plans as compiled code reads them.

from evrp.kernel._layout cimport Model
from evrp.kernel._sample cimport FlatRoute, FlatStop


cdef class PackedPlans:
    cdef const Model* model
    cdef const Py_ssize_t* first_route
    cdef const Py_ssize_t* first_stop
    cdef FlatRoute* routes
    cdef FlatStop* stops
    cdef Py_ssize_t n_plans
    cdef Py_ssize_t n_routes
    cdef Py_ssize_t n_stops
    cdef Py_ssize_t most_routes   # in any one plan
    cdef Py_ssize_t most_stays    # a bound on any one plan's stays at limited plugs
    cdef tuple kept_alive

    cdef int pack_stops(self, plans) except -1
    cdef int pack_routes(self, plans) except -1
    cdef void find_largest(self) noexcept


cdef object room(Py_ssize_t count, size_t size)

from evrp.search._types cimport Context


cdef struct Break:
    # The gap of a route that follows one of its visits.
    int slot
    int gap


cdef int splice(Context* ctx, Break a, Break b) except -1 nogil

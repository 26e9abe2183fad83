from evrp._layout cimport Packed
from evrp.search._types cimport Terrain


cdef class Ground:
    cdef Terrain terrain
    cdef Packed packed
    cdef object arrays
    cdef object rates

from evrp.kernel._layout cimport Packed
from evrp.search._types cimport SearchData


cdef class PackedData:
    cdef SearchData data
    cdef Packed packed
    cdef object arrays
    cdef object rates

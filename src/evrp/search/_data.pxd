from evrp.kernel._layout cimport Packed
from evrp.search._context cimport SearchData


cdef class PackedData:
    cdef SearchData data
    cdef Packed packed
    cdef object arrays
    cdef object rates

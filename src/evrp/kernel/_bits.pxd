# Tests on the bits of a double. Unlike comparisons, compilers vectorise these for any CPU and
# never turn them into branches.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return bits


cdef inline double double_of(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, sizeof(value))
    return value


cdef inline uint64_t is_negative(double value) noexcept nogil:
    return bits_of(value) >> 63


cdef inline double by_sign(double test, double if_negative, double otherwise) noexcept nogil:
    cdef uint64_t mask = is_negative(test) - 1
    return double_of(bits_of(otherwise) & mask | bits_of(if_negative) & ~mask)


cdef struct Extent:
    double low
    double high


cdef inline Extent extent_of(const double* values, Py_ssize_t count) noexcept nogil:
    """Return bounds, within a millionth, on values that are not negative.

    Such doubles sort as their upper 32 bits do.
    """
    cdef int upper, least = 0x7FE00000, most = 0
    cdef Py_ssize_t i
    for i in range(count):
        upper = <int>(bits_of(values[i]) >> 32)
        least = upper if upper < least else least
        most = upper if upper > most else most
    return Extent(double_of(<uint64_t>least << 32), double_of(<uint64_t>most << 32 | 0xFFFFFFFFU))

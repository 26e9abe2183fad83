# Sums over a block of scenarios.

from evrp.kernel._draws cimport BLOCK
from evrp.kernel._outlined cimport outlined


cdef struct Sums:
    double plain
    double squared


cdef inline Sums sums_about(const double* values, Py_ssize_t count, double pivot) noexcept nogil:
    """Sum the values' distances from a pivot, and their squares."""
    cdef Sums sums
    add_up(values, count, pivot, &sums)
    return sums


cdef inline outlined add_up(
    const double* values, Py_ssize_t count, double pivot, Sums* found
) noexcept nogil:
    """A compiler may not reorder a sum of floats. So the four quarters are added side by side,
    and then the halves of what is left.
    """
    cdef double[BLOCK] plain
    cdef double[BLOCK] squared
    cdef double a, b, c, d
    cdef Sums sums = Sums(0.0, 0.0)
    cdef Py_ssize_t i, n = count // 4
    for i in range(4 * n, count):
        a = values[i] - pivot
        sums.plain += a
        sums.squared += a * a
    for i in range(n):
        a, b = values[i] - pivot, values[i + n] - pivot
        c, d = values[i + 2 * n] - pivot, values[i + 3 * n] - pivot
        plain[i] = (a + b) + (c + d)
        squared[i] = (a * a + b * b) + (c * c + d * d)
    while n % 16 == 0 and n > 0:
        n //= 2
        for i in range(n):
            plain[i] += plain[i + n]
            squared[i] += squared[i + n]
    for i in range(n):
        sums.plain += plain[i]
        sums.squared += squared[i]
    found[0] = sums


cdef inline double sum_of(const double* values, Py_ssize_t count) noexcept nogil:
    return sums_about(values, count, 0.0).plain

# The interface of _variates.pyx, whose build for this CPU is reached through pointers.

from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    BATCH = 16                # arrays are read and written up to the next multiple of this


cdef struct Stream:
    # One random quantity in consecutive scenarios.
    const uint32_t* low_bits  # of the scenarios, from the first that is wanted
    const uint32_t* high_bits
    uint64_t key              # of the quantity
    Py_ssize_t count


cdef struct Variates:
    # Standard normal. Each scenario's draw also depends on its entry in `parts`, if given.
    void (*normal)(const Stream* stream, const int* parts, double* out) noexcept nogil
    # Lognormal with this mean, from standard normal `z`: its logarithm is `sigma * z` and a shift.
    void (*lognormal)(
        const double* z, Py_ssize_t count, double mean, double sigma, double* out
    ) noexcept nogil
    # With probability `chance` exponential with this mean, and otherwise 0.
    void (*wait)(const Stream* stream, double chance, double mean, double* out) noexcept nogil


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + BATCH - 1) & -BATCH

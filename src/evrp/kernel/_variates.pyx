"""Turns scenarios' random bits into variates, by inverting their distributions.

A draw is a hash of its scenario's own 64 bits and the quantity's key, so scenarios are
independent of each other and need no memory. The arithmetic is in single precision and free of
branches and tables, so it vectorises. A normal quantile is right within 0.0003, out to 6.2.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport M_LN2, M_LOG2E, copysignf, fabsf, log2, sqrtf
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy

from evrp.kernel._streams cimport Stream, Variates, padded


cdef inline int32_t hashed(uint32_t low, uint32_t high) noexcept nogil:
    """Mix two words by the rounds of Wellons's lowbias32. The result is odd, so never 0."""
    low = (low ^ (low >> 16)) * 0x21F0AAADU + high
    return <int32_t>((low ^ (low >> 15)) * 0x735A2D97U | 1U)


cdef inline float log2_of(float value) noexcept nogil:
    """Return the binary logarithm within 1e-4, by a minimax polynomial in the mantissa."""
    cdef int32_t bits
    cdef float m
    memcpy(&bits, &value, sizeof(bits))
    cdef float exponent = <float>((bits >> 23) - 127)
    bits = bits & 0x007FFFFF | 0x3F800000
    memcpy(&m, &bits, sizeof(m))
    m -= <float>1
    return exponent + <float>8.75903162e-05 + m * (
        <float>1.43770427 + m * (<float>-0.67494208 + m * (<float>0.31867763 - m * <float>0.08161499))
    )


cdef inline float exp2_of(float power) noexcept nogil:
    """Return 2 to a power from -64 to 64, within three parts in a million."""
    cdef int32_t bits, whole = <int32_t>(power + <float>64.5) - 64
    cdef float f = power - <float>whole
    cdef float value = <float>1.00000015 + f * (
        <float>0.69312104 + f * (<float>0.24021866 + f * (<float>0.05592203 + f * <float>0.00968571))
    )
    memcpy(&bits, &value, sizeof(bits))
    bits += whole * (1 << 23)
    memcpy(&value, &bits, sizeof(value))
    return value


cdef inline float normal_of(int32_t bits) noexcept nogil:
    """Read the bits as a sign and a two-sided tail probability q, over 2 ** 31.

    The quantile is a minimax polynomial in ``sqrt(0.8 - log2(q))``.
    """
    cdef float signed_tail = <float>bits
    cdef float t = sqrtf(<float>31.8 - log2_of(fabsf(signed_tail)))
    cdef float z = <float>0.04464601 + t * (<float>-0.004857563 + t * <float>0.0002196191)
    z = <float>-1.5185873 + t * (<float>1.8654738 + t * (<float>-0.22380727 + t * z))
    return copysignf(z, signed_tail)


cdef void draw_normal(const Stream* stream, const int* parts, double* out) noexcept nogil:
    cdef const uint32_t* low = stream.low_bits
    cdef const uint32_t* high = stream.high_bits
    cdef uint32_t low_key = <uint32_t>stream.key, high_key = <uint32_t>(stream.key >> 32)
    cdef Py_ssize_t i
    for i in range(padded(stream.count)):
        out[i] = normal_of(hashed(low[i] + low_key + <uint32_t>parts[i], high[i] ^ high_key))


cdef void draw_lognormal(
    const Stream* stream, double mean, double sigma, double* out
) noexcept nogil:
    cdef const uint32_t* low = stream.low_bits
    cdef const uint32_t* high = stream.high_bits
    cdef uint32_t low_key = <uint32_t>stream.key, high_key = <uint32_t>(stream.key >> 32)
    cdef float scale = <float>(M_LOG2E * sigma), shift = <float>(-0.5 * M_LOG2E * sigma * sigma)
    cdef Py_ssize_t i
    for i in range(padded(stream.count)):
        out[i] = mean * exp2_of(
            shift + scale * normal_of(hashed(low[i] + low_key, high[i] ^ high_key))
        )


cdef void draw_wait(const Stream* stream, double chance, double mean, double* out) noexcept nogil:
    """The wait is ``mean * log(chance / q)`` wherever a uniform q is below `chance`."""
    cdef const uint32_t* low = stream.low_bits
    cdef const uint32_t* high = stream.high_bits
    cdef uint32_t low_key = <uint32_t>stream.key, high_key = <uint32_t>(stream.key >> 32)
    cdef float doublings, threshold = <float>(31 + log2(chance))
    cdef double scale = M_LN2 * mean
    cdef Py_ssize_t i
    for i in range(padded(stream.count)):
        doublings = threshold - log2_of(fabsf(<float>hashed(low[i] + low_key, high[i] ^ high_key)))
        out[i] = scale * (doublings if doublings > 0 else <float>0)


cdef Variates VARIATES = Variates(draw_normal, draw_lognormal, draw_wait)

variates = PyCapsule_New(&VARIATES, b"evrp.Variates", NULL)

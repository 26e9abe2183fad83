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


cdef inline float halvings_to(float value, float offset) noexcept nogil:
    """Return ``offset - log2(value)`` within 1e-4, by a minimax polynomial in the mantissa."""
    cdef int32_t bits
    cdef float m
    memcpy(&bits, &value, sizeof(bits))
    cdef float whole = offset + <float>129.5128513 - <float>(bits >> 23)
    bits = bits & 0x007FFFFF | 0x3F800000
    memcpy(&m, &bits, sizeof(m))
    cdef float rest = <float>-2.1206649 + m * (<float>0.64513758 - m * <float>0.08161499)
    return whole - m * (<float>4.0700813 + m * rest)


cdef inline float exp2_of(float power) noexcept nogil:
    """Return 2 to a power from -64 to 64, within three parts in a million."""
    cdef float rounder = 1.5 * (1 << 23)  # adding it leaves a whole number in the lowest bits
    cdef float rounded = power + rounder, f = power - (rounded - rounder)
    cdef float value = <float>0.24021866 + f * (<float>0.05592203 + f * <float>0.00968571)
    cdef uint32_t bits, whole
    value = <float>1.00000015 + f * (<float>0.69312104 + f * value)
    memcpy(&bits, &value, sizeof(bits))
    memcpy(&whole, &rounded, sizeof(whole))
    bits += whole << 23
    memcpy(&value, &bits, sizeof(value))
    return value


cdef inline float normal_of(int32_t bits) noexcept nogil:
    """Read the bits as a sign and a two-sided tail probability q, times 2 ** 31.

    The quantile is a minimax polynomial in ``sqrt(0.8 - log2(q))``.
    """
    cdef float signed_tail = <float>bits
    cdef float t = sqrtf(halvings_to(fabsf(signed_tail), 31.8))
    cdef float z = <float>0.04464601 + t * (<float>-0.004857563 + t * <float>0.0002196191)
    z = <float>-1.5185873 + t * (<float>1.8654738 + t * (<float>-0.22380727 + t * z))
    return copysignf(z, signed_tail)


cdef void draw_normal(const Stream* stream, const int* parts, double* out) noexcept nogil:
    cdef const uint32_t* low = stream.low_bits
    cdef const uint32_t* high = stream.high_bits
    cdef uint32_t low_key = <uint32_t>stream.key, high_key = <uint32_t>(stream.key >> 32)
    cdef Py_ssize_t i
    if parts == NULL:
        for i in range(padded(stream.count)):
            out[i] = normal_of(hashed(low[i] + low_key, high[i] ^ high_key))
    else:
        for i in range(padded(stream.count)):
            out[i] = normal_of(hashed(low[i] + low_key + <uint32_t>parts[i], high[i] ^ high_key))


cdef void make_lognormal(
    const double* z, Py_ssize_t count, double mean, double sigma, double* out
) noexcept nogil:
    cdef float scale = <float>(M_LOG2E * sigma), shift = <float>(-0.5 * M_LOG2E * sigma * sigma)
    cdef Py_ssize_t i
    for i in range(padded(count)):
        out[i] = <float>mean * exp2_of(shift + scale * <float>z[i])


cdef void draw_wait(const Stream* stream, double chance, double mean, double* out) noexcept nogil:
    """The wait is ``mean * log(chance / q)`` wherever a uniform q is below `chance`."""
    cdef const uint32_t* low = stream.low_bits
    cdef const uint32_t* high = stream.high_bits
    cdef uint32_t low_key = <uint32_t>stream.key, high_key = <uint32_t>(stream.key >> 32)
    cdef float uniform, halvings, threshold = <float>(31 + log2(chance))
    cdef double scale = M_LN2 * mean
    cdef Py_ssize_t i
    for i in range(padded(stream.count)):
        uniform = fabsf(<float>hashed(low[i] + low_key, high[i] ^ high_key))
        halvings = halvings_to(uniform, threshold)
        out[i] = scale * (halvings if halvings > 0 else <float>0)


cdef Variates VARIATES = Variates(draw_normal, make_lognormal, draw_wait)

variates = PyCapsule_New(&VARIATES, b"evrp.Variates", NULL)

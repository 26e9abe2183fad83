# SplitMix64: a task's random stream, and the hash of a route.

from libc.stdint cimport uint64_t

from evrp.search.state._context cimport Context


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t fold(uint64_t key, int value) noexcept nogil:
    """Fold one more value into a hash that depends on the order."""
    key = (key + <uint64_t>value + 1) * 0x9E3779B97F4A7C15ULL
    return key ^ (key >> 29)


cdef inline double as_share(uint64_t bits) noexcept nogil:
    """Turn random bits into a number from 0, inclusive, to 1."""
    return <long long>(bits >> 11) * (1.0 / 9007199254740992.0)


cdef inline double uniform(Context* ctx) noexcept nogil:
    ctx.random += 0x9E3779B97F4A7C15ULL
    return as_share(scramble(ctx.random))


cdef inline int below(Context* ctx, int count) noexcept nogil:
    return <int>(uniform(ctx) * count)


cdef inline bint chance(Context* ctx, double probability) noexcept nogil:
    return uniform(ctx) < probability

# A function that returns `outlined` returns nothing, and is compiled once instead of at each call.
#
# The functions of a .pxd file must be declared inline. For those that loop over a whole block of
# scenarios, inlining gains nothing and makes the build several times slower.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #define EVRP_OUTLINED __declspec(noinline) void
    #else
    #pragma GCC diagnostic ignored "-Wattributes"
    #define EVRP_OUTLINED __attribute__((noinline)) void
    #endif
    """
    ctypedef void outlined "EVRP_OUTLINED"

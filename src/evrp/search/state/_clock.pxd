# A monotonic clock that needs neither the GIL nor anything outside Python's stable ABI.

cdef extern from *:
    """
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #define NOMINMAX
    #include <windows.h>
    static double evrp_now_s(void) {
        LARGE_INTEGER ticks, per_s;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&per_s);
        return (double)ticks.QuadPart / (double)per_s.QuadPart;
    }
    #else
    #include <time.h>
    static double evrp_now_s(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    #endif
    """
    double now_s "evrp_now_s" () noexcept nogil

# Whether the CPU has AVX2 and FMA, and the operating system saves their registers.

cdef extern from *:
    """
    #if defined(__x86_64__) && !defined(_MSC_VER)
    #include <cpuid.h>
    static void evrp_cpuid(int leaf, unsigned* r) {
        __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3]);
    }
    static unsigned evrp_saved_state(void) {
        unsigned low, high;
        __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
        return low;
    }
    #elif defined(_M_X64) && !defined(_M_ARM64EC)
    #include <immintrin.h>
    #include <intrin.h>
    static void evrp_cpuid(int leaf, unsigned* r) { __cpuidex((int*)r, leaf, 0); }
    static unsigned evrp_saved_state(void) { return (unsigned)_xgetbv(0); }
    #else
    static void evrp_cpuid(int leaf, unsigned* r) { (void)leaf; r[0] = r[1] = r[2] = r[3] = 0; }
    static unsigned evrp_saved_state(void) { return 0; }
    #endif
    """
    void cpuid "evrp_cpuid"(int leaf, unsigned* registers) noexcept
    unsigned saved_state "evrp_saved_state"() noexcept


cdef inline bint has_avx2() noexcept:
    cdef unsigned fma_xsave_avx = 1 << 12 | 1 << 27 | 1 << 28
    cdef unsigned avx2_bmi = 1 << 3 | 1 << 5 | 1 << 8  # MSVC's /arch:AVX2 also uses BMI
    cdef unsigned sse_avx_state = 0b110
    cdef unsigned[4] registers
    cpuid(0, registers)
    if registers[0] < 7:
        return False
    cpuid(1, registers)
    if registers[2] & fma_xsave_avx != fma_xsave_avx:
        return False
    cpuid(7, registers)
    return registers[1] & avx2_bmi == avx2_bmi and saved_state() & sse_avx_state == sse_avx_state

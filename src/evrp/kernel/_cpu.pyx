"""Which vector instructions the CPU has, and the operating system saves the registers of."""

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


def instruction_sets():
    """Return the suffixes of the builds that can run here, the widest last."""
    cdef unsigned fma_xsave_avx = 1 << 12 | 1 << 27 | 1 << 28
    cdef unsigned avx2_bmi = 1 << 3 | 1 << 5 | 1 << 8  # MSVC's /arch:AVX2 also uses BMI
    cdef unsigned avx512_f_dq_cd_bw_vl = 1 << 16 | 1 << 17 | 1 << 28 | 1 << 30 | 1U << 31
    cdef unsigned avx_state = 0b110, avx512_state = 0b11100110
    cdef unsigned[4] registers
    cpuid(0, registers)
    if registers[0] < 7:
        return ()
    cpuid(1, registers)
    if not has_all(registers[2], fma_xsave_avx):
        return ()
    cpuid(7, registers)
    if not (has_all(registers[1], avx2_bmi) and has_all(saved_state(), avx_state)):
        return ()
    if has_all(registers[1], avx512_f_dq_cd_bw_vl) and has_all(saved_state(), avx512_state):
        return "avx2", "avx512"
    return ("avx2",)


cdef bint has_all(unsigned bits, unsigned wanted) noexcept:
    return bits & wanted == wanted

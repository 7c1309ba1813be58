/* Which instruction sets the CPU and the operating system both support. */
#include "loops.h"

extern const tp_loops tp_portable;

#ifdef TP_X86
extern const tp_loops tp_avx2, tp_avx512;

#ifdef _MSC_VER
#include <intrin.h>
#define cpuid(leaf, r) __cpuidex((int *)(r), leaf, 0)
#define saved_registers() ((unsigned)_xgetbv(0))
#else
#include <cpuid.h>
#define cpuid(leaf, r) __cpuid_count(leaf, 0, (r)[0], (r)[1], (r)[2], (r)[3])
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* 0: SSE2 alone, 1: AVX2 and FMA, 2: AVX-512F too. */
static int level(void) {
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    unsigned r[4];
    cpuid(0, r);
    if (r[0] < 7) return 0;
    cpuid(1, r);
    if ((r[2] & fma_osxsave_avx) != fma_osxsave_avx || (saved_registers() & 0x6) != 0x6) return 0;
    cpuid(7, r);
    if (!(r[1] & 1u << 5)) return 0;
    return (r[1] & 1u << 16) && (saved_registers() & 0xe6) == 0xe6 ? 2 : 1;
}

const tp_loops *tp_supported_loops(int index) {
    const tp_loops *by_level[] = {&tp_portable, &tp_avx2, &tp_avx512};
    int wanted = level() - index;
    return wanted < 0 ? NULL : by_level[wanted];
}
#else
const tp_loops *tp_supported_loops(int index) { return index ? NULL : &tp_portable; }
#endif

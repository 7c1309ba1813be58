/* What every CPU of the architecture has: SSE2 on x86-64, NEON on aarch64, plain doubles elsewhere. */
#include "loops.h"

#define TABLE tp_portable
#define NAME "portable"
#define TARGET

#if defined(TP_X86)
#include <emmintrin.h>
#define W 2
typedef __m128d vec;
#define load _mm_loadu_pd
#define load_first(p, n) _mm_load_sd(p)
#define load_singles(p) _mm_cvtps_pd(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)(p))))
#define store _mm_storeu_pd
#define splat _mm_set1_pd
#define add _mm_add_pd
#define mul _mm_mul_pd
#define fused(a, b, c) _mm_add_pd(_mm_mul_pd(a, b), c)
#define least _mm_min_pd
#define most _mm_max_pd
#define minus _mm_sub_pd
#define over _mm_div_pd
static inline vec if_less(vec a, vec b, vec yes, vec no) {
    vec is_less = _mm_cmplt_pd(a, b);
    return _mm_or_pd(_mm_and_pd(is_less, yes), _mm_andnot_pd(is_less, no));
}
static inline double across(vec v) { return _mm_cvtsd_f64(_mm_add_sd(v, _mm_unpackhi_pd(v, v))); }

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#define W 2
typedef float64x2_t vec;
#define load vld1q_f64
#define load_first(p, n) vsetq_lane_f64(*(p), vdupq_n_f64(0), 0)
#define load_singles(p) vcvt_f64_f32(vld1_f32(p))
#define store vst1q_f64
#define splat vdupq_n_f64
#define add vaddq_f64
#define mul vmulq_f64
#define fused(a, b, c) vfmaq_f64(c, a, b)
#define least vminq_f64
#define most vmaxq_f64
#define minus vsubq_f64
#define over vdivq_f64
#define if_less(a, b, yes, no) vbslq_f64(vcltq_f64(a, b), yes, no)
#define across vaddvq_f64

#else
#define W 1
typedef double vec;
#define load(p) (*(p))
#define load_first(p, n) (*(p))
#define load_singles(p) ((double)*(p))
#define store(p, v) (*(p) = (v))
#define splat(a) ((double)(a))
#define add(a, b) ((a) + (b))
#define mul(a, b) ((a) * (b))
#define fused(a, b, c) ((a) * (b) + (c))
#define least(a, b) ((a) < (b) ? (a) : (b))
#define most(a, b) ((a) > (b) ? (a) : (b))
#define minus(a, b) ((a) - (b))
#define over(a, b) ((a) / (b))
#define if_less(a, b, yes, no) ((a) < (b) ? (yes) : (no))
#define across(v) (v)
#endif

#include "template.h"

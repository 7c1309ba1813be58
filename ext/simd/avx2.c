#include "loops.h"

#ifdef TP_X86
#include <immintrin.h>

#define TABLE tp_avx2
#define NAME "avx2"
#ifdef __GNUC__
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif

static const long long masks[8] = {-1, -1, -1, -1, 0, 0, 0, 0};

#define W 4
typedef __m256d vec;
#define load _mm256_loadu_pd
#define load_first(p, n) _mm256_maskload_pd(p, _mm256_loadu_si256((const __m256i *)(masks + 4 - (n))))
#define load_singles(p) _mm256_cvtps_pd(_mm_loadu_ps(p))
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define add _mm256_add_pd
#define mul _mm256_mul_pd
#define fused _mm256_fmadd_pd
#define least _mm256_min_pd
#define most _mm256_max_pd
#define minus _mm256_sub_pd
#define over _mm256_div_pd
#define if_less(a, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ))

TARGET static inline double across(vec v) {
    __m128d half = _mm_add_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}

#include "template.h"
#endif

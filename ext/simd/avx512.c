#include "loops.h"

#ifdef TP_X86
#include <immintrin.h>

#define TABLE tp_avx512
#define NAME "avx512"
#ifdef __GNUC__
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#else
#define TARGET
#endif

#define W 8
typedef __m512d vec;
#define load _mm512_loadu_pd
#define load_first(p, n) _mm512_maskz_loadu_pd((__mmask8)((1u << (n)) - 1), p)
#define load_singles(p) _mm512_cvtps_pd(_mm256_loadu_ps(p))
#define store _mm512_storeu_pd
#define splat _mm512_set1_pd
#define add _mm512_add_pd
#define mul _mm512_mul_pd
#define fused _mm512_fmadd_pd
#define least _mm512_min_pd
#define most _mm512_max_pd
#define minus _mm512_sub_pd
#define over _mm512_div_pd
#define if_less(a, b, yes, no) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes)
#define across _mm512_reduce_add_pd

#include "template.h"
#endif

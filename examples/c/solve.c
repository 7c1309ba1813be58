/* A plain C program on tensorperron:
 *
 *     cc solve.c $(tensorperron --cflags --ldflags) -o solve && ./solve
 */
#include <tensorperron.h>

/* The tensor a[0,1,1] = 1, a[1,0,0] = 4, known only by its contraction. */
static int contraction(void *context, const double *x, double *out) {
    const double *weights = context;
    out[0] = weights[0] * x[1] * x[1];
    out[1] = weights[1] * x[0] * x[0];
    return 0;
}

static int fail(const tp_error *error) {
    fprintf(stderr, "error %d: %s\n", error->code, error->message);
    return 1;
}

int main(void) {
    /* Eight triples that share node 0: the radius is the cube root of 8. */
    int64_t members[24], offsets[9] = {0};
    double x[17], weights[] = {1, 4};
    tp_tensor *star;
    tp_result result;
    tp_step_result step;
    tp_error error;
    const tp_api *tp = tp_start(&error);
    if (!tp) return fail(&error);

    for (int e = 0; e < 8; e++) {
        members[3 * e] = 0;
        members[3 * e + 1] = 2 * e + 1;
        members[3 * e + 2] = 2 * e + 2;
        offsets[e + 1] = 3 * e + 3;
    }
    if (tp->hypergraph(members, offsets, NULL, 8, 17, &star, &error)) return fail(&error);
    if (tp->solve(star, NULL, &result, x, &error)) return fail(&error);
    printf("solve: %.9f in [%.15f, %.15f], centre %.6f\n", result.value, result.lower, result.upper, x[0]);

    /* A loop of one's own, which never takes the GIL. */
    for (int i = 0; i < 17; i++) x[i] = 1;
    do {
        if (tp->step(star, x, x, &step, 1, &error)) return fail(&error);
    } while (step.upper - step.lower > 1e-11 * step.upper);
    printf("steps: %.9f\n", step.value);
    tp->release(star);

    if (tp->solve_callback(contraction, weights, 3, 2, 0, NULL, &result, NULL, &error)) return fail(&error);
    printf("callback: %.9f\n", result.value);
    return 0;
}

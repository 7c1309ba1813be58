/* The C API from a program with its own main. The argument picks the part to run. */
#include <tensorperron.h>

#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define REQUIRE(condition) do { if (!(condition)) { \
    fprintf(stderr, "line %d: %s\n", __LINE__, #condition); _exit(1); } } while (0)
#define CLOSE(a, b) (fabs((a) - (b)) <= 1e-10 * (b))
#define REFUSED(call, wanted, words) REQUIRE((call) == (wanted) && error.code == (wanted) && strstr(error.message, words))

static const tp_api *tp;
/* Radius 5, with the vector (1, 2) in C order and (1, 1) in Fortran order. */
static const double matrix[] = {1, 2, 4, 3};

static int multiply(void *context, const double *x, double *out) {
    out[0] = matrix[0] * x[0] + matrix[1] * x[1];
    out[1] = matrix[2] * x[0] + matrix[3] * x[1];
    return context ? *(int *)context : 0;
}

static void require_radius(tp_tensor *tensor, double radius, double *vector) {
    tp_result result;
    REQUIRE(tp->solve(tensor, NULL, &result, vector, NULL) == TP_OK);
    REQUIRE(result.converged && CLOSE(result.value, radius) && result.lower <= radius && radius <= result.upper);
}

static void answers(void) {
    const double packed[] = {2, 1, 2}, values[] = {1, 4}, weights[] = {3, 3, 3};
    const int64_t indices[] = {0, 1, 1, 1, 0, 0}, members[] = {0, 1, 2, 0, 1, 2}, offsets[] = {0, 3, 5, 6};
    double x[] = {1, 1, 1}, g[3];
    tp_options options = {"power-like", 1e-6, 0, NULL, 1};
    tp_step_result step;
    tp_result result;
    tp_tensor *tensor;

    REQUIRE(tp->version >= TP_API_VERSION);
    REQUIRE(!tp->dense(matrix, 2, 2, 0, &tensor, NULL) && tp->order(tensor) == 2 && tp->dim(tensor) == 2);
    REQUIRE(!tp->contract(tensor, x, g, 0, NULL) && g[0] == 3 && g[1] == 7);
    REQUIRE(!tp->step(tensor, x, g, &step, 0, NULL) && step.value == 5 && step.min_ratio == 3 && step.max_ratio == 7);
    REQUIRE(step.lower < 3 && CLOSE(step.lower, 3) && step.upper > 7 && CLOSE(step.residual, 0.4));
    REQUIRE(CLOSE(g[0] * g[0], 0.3) && CLOSE(g[1] * g[1], 0.7));
    require_radius(tensor, 5, g);
    REQUIRE(CLOSE(g[1], 2 * g[0]));
    REQUIRE(!tp->solve(tensor, &options, &result, NULL, NULL) && result.upper - result.lower > 1e-9);
    tp->release(tensor);

    REQUIRE(!tp->dense(matrix, 2, 2, 1, &tensor, NULL));
    require_radius(tensor, 5, g);
    REQUIRE(CLOSE(g[1], g[0]));
    tp->release(tensor);
    REQUIRE(!tp->packed(packed, 2, 2, &tensor, NULL));
    require_radius(tensor, 3, NULL);
    tp->release(tensor);
    REQUIRE(!tp->sparse(indices, values, 2, 3, 2, 0, &tensor, NULL));
    require_radius(tensor, 2, NULL);
    tp->release(tensor);
    REQUIRE(!tp->hypergraph(members, offsets, weights, 3, 3, &tensor, NULL));
    REQUIRE(!tp->contract(tensor, x, g, 0, NULL) && CLOSE(g[0], 6) && CLOSE(g[2], 6));
    require_radius(tensor, 6, NULL);
    tp->release(tensor);
    REQUIRE(!tp->solve_callback(multiply, NULL, 2, 2, 0, NULL, &result, g, NULL) && CLOSE(result.value, 5));
}

/* Each row is 1 and then 2,047 numbers that are too small to change it, or just large enough to count double. */
static void rounding(void) {
    enum { N = 2048 };
    const double u = ldexp(1, -53), tiny[] = {0.999 * u, 1.001 * u};
    double *values = malloc(sizeof(double) * N * N), x[N], next[N];
    tp_step_result step;
    tp_tensor *tensor;
    REQUIRE(values);
    for (int turn = 0; turn < 2; turn++) {
        for (int at = 0; at < N * N; at++) values[at] = at < N ? (x[at] = 1) : tiny[turn];
        REQUIRE(!tp->dense(values, 2, N, 1, &tensor, NULL) && !tp->step(tensor, x, next, &step, 1, NULL));
        REQUIRE(fabs(step.max_ratio - 1 - (N - 1) * tiny[turn]) > 2000 * u);
        REQUIRE(step.lower - 1 <= (N - 1) * tiny[turn] && (N - 1) * tiny[turn] <= step.upper - 1);
        tp->release(tensor);
    }
    free(values);
}

static void errors(void) {
    const double negative[] = {1, -2, 4, 3}, reducible[] = {0, 0, 1, 1}, zero[] = {1, 0};
    const int64_t outside[] = {0, 7}, offsets[] = {0, 2}, falling[] = {0, -2};
    double x[] = {1, 1}, g[2];
    int seven = 7;
    tp_options unknown = {"newton", 0, 0, NULL, 0}, hurried = {"power", 0, 1, NULL, 0}, start = {NULL, 0, 0, zero, 0};
    tp_result result;
    tp_error error;
    tp_tensor *tensor;

    REFUSED(tp->dense(negative, 2, 2, 0, &tensor, &error), TP_INVALID_INPUT, "(0, 1) is negative");
    REQUIRE(tensor == NULL);
    REFUSED(tp->dense(NULL, 2, 2, 0, &tensor, &error), TP_INVALID_INPUT, "NULL");
    REFUSED(tp->dense(matrix, 1, 2, 0, &tensor, &error), TP_INVALID_INPUT, "order");
    REFUSED(tp->dense(matrix, 2, -2, 0, &tensor, &error), TP_INVALID_INPUT, "dimension");
    REFUSED(tp->dense(matrix, 2, 2, 0, NULL, &error), TP_INVALID_INPUT, "NULL");
    REFUSED(tp->dense(matrix, 9, 100000, 0, &tensor, &error), TP_INVALID_INPUT, "too large");
    REFUSED(tp->packed(matrix, 9, 100000, &tensor, &error), TP_INVALID_INPUT, "too large");
    REFUSED(tp->sparse(outside, matrix, 1, 2, 2, 0, &tensor, &error), TP_INVALID_INPUT, "out of range");
    REFUSED(tp->sparse(outside, matrix, -1, 2, 2, 0, &tensor, &error), TP_INVALID_INPUT, "count");
    REFUSED(tp->hypergraph(outside, offsets, NULL, 1, 2, &tensor, &error), TP_INVALID_INPUT, "members[1]");
    REFUSED(tp->hypergraph(outside, falling, NULL, 1, 9, &tensor, &error), TP_INVALID_INPUT, "offsets");
    REFUSED(tp->solve(NULL, NULL, &result, g, &error), TP_INVALID_INPUT, "NULL");
    REFUSED(tp->solve_callback(NULL, NULL, 2, 2, 0, NULL, &result, g, &error), TP_INVALID_INPUT, "NULL");
    REFUSED(tp->solve_callback(multiply, &seven, 2, 2, 0, NULL, &result, g, &error), TP_CALLBACK_FAILED, "7");
    tp->release(NULL);

    REQUIRE(!tp->dense(matrix, 2, 2, 0, &tensor, &error) && error.code == TP_OK);
    REFUSED(tp->contract(tensor, x, x, 0, &error), TP_INVALID_INPUT, "overlap");
    REFUSED(tp->contract(tensor, NULL, g, 0, &error), TP_INVALID_INPUT, "NULL");
    REFUSED(tp->step(tensor, zero, g, NULL, 0, &error), TP_INVALID_INPUT, "positive");
    REFUSED(tp->solve(tensor, &unknown, &result, g, &error), TP_INVALID_INPUT, "newton");
    REFUSED(tp->solve(tensor, &start, &result, g, &error), TP_INVALID_INPUT, "x0[1]");
    REFUSED(tp->solve(tensor, &hurried, &result, g, &error), TP_NOT_CONVERGED, "max_iter");
    REQUIRE(!result.converged && result.lower < 5 && 5 < result.upper);
    tp->release(tensor);

    REQUIRE(!tp->dense(reducible, 2, 2, 0, &tensor, NULL));
    REFUSED(tp->step(tensor, x, g, NULL, 0, &error), TP_OUT_OF_RANGE, "zero");
    require_radius(tensor, 1, NULL);
    tp->release(tensor);
}

enum { SIDE = 400 };
static tp_tensor *large;

static void *hammer(void *unused) {
    double x[SIDE], g[SIDE];
    for (int i = 0; i < SIDE; i++) x[i] = 1;
    for (int turn = 0; turn < 30; turn++) {
        REQUIRE(!tp->contract(large, x, g, 2, NULL) && g[SIDE - 1] == SIDE * SIDE);
        require_radius(large, SIDE * (SIDE + 1) / 2, g);
    }
    return unused;
}

static void threads(void) {
    static double values[SIDE * SIDE];
    double x[SIDE], g[SIDE];
    pthread_t ids[4];
    int status;
    for (int i = 0; i < SIDE * SIDE; i++) values[i] = i / SIDE + 1, x[i % SIDE] = 1;
    REQUIRE(!tp->dense(values, 2, SIDE, 0, &large, NULL));
    for (int i = 0; i < 4; i++) pthread_create(ids + i, NULL, hammer, NULL);
    for (int i = 0; i < 4; i++) pthread_join(ids[i], NULL);

    if (!fork()) _exit(tp->contract(large, x, g, 2, NULL) || g[0] != SIDE);
    REQUIRE(wait(&status) > 0 && status == 0);
}

static void *steps_alone(void *tensor) {
    double x[] = {1, 1}, g[2];
    const tp_options options = {"auto", 1e-12, 50, x, 1};
    tp_result result;
    REQUIRE(!tp->contract(tensor, x, g, 0, NULL) && !tp->step(tensor, x, x, NULL, 0, NULL));
    REQUIRE(!tp->solve(tensor, NULL, NULL, NULL, NULL) && !tp->solve(tensor, &options, &result, g, NULL));
    REQUIRE(result.converged && result.contractions == result.iterations + 1);
    REQUIRE(result.lower <= 5 && 5 <= result.upper && result.upper - result.lower <= 5e-12);
    REQUIRE(fabs(g[0] - sqrt(0.2)) < 1e-11 && fabs(g[1] - sqrt(0.8)) < 1e-11);
    return NULL;
}

static void without_gil(void) {
    tp_tensor *tensor;
    pthread_t id;
    REQUIRE(!tp->dense(matrix, 2, 2, 0, &tensor, NULL));
    PyGILState_STATE state = PyGILState_Ensure();
    pthread_create(&id, NULL, steps_alone, tensor);
    pthread_join(id, NULL); /* which would never return if the other thread wanted the GIL */
    PyGILState_Release(state);
}

/* The compiled loop cannot finish a long path, nor a solve of one step. Python goes on from it, with its counts. */
static void falling_back(void) {
    enum { NODES = 400 };
    int64_t members[2 * (NODES - 1)], offsets[NODES];
    const tp_options one_step = {NULL, 0, 1, NULL, 0};
    const double radius = 2 * cos(acos(-1.0) / (NODES + 1));
    tp_tensor *path;
    tp_result result;
    for (int node = 0; node < NODES; node++) offsets[node] = 2 * node;
    for (int at = 0; at < 2 * (NODES - 1); at++) members[at] = (at + 1) / 2;
    REQUIRE(!tp->hypergraph(members, offsets, NULL, NODES - 1, NODES, &path, NULL));
    REQUIRE(!tp->solve(path, NULL, &result, NULL, NULL) && result.lower <= radius && radius <= result.upper);
    REQUIRE(result.upper - result.lower <= 2e-10 && result.contractions > result.iterations && result.iterations > 24);
    REQUIRE(tp->solve(path, &one_step, &result, NULL, NULL) == TP_NOT_CONVERGED);
    REQUIRE(result.iterations == 1 && result.contractions == 2 && result.lower <= radius && radius <= result.upper);
    tp->release(path);
}

/* Run with PYTHONMALLOC=malloc, so that Python's objects are counted too. */
static size_t bytes_in_use(void) {
    PyGILState_STATE state = PyGILState_Ensure();
    PyType_ClearCache(); /* a bounded cache of attribute names, which takes long to fill */
    PyGILState_Release(state);
    return mallinfo2().uordblks;
}

static long growth(void) {
    size_t before = bytes_in_use();
    for (int turn = 0; turn < 1000; turn++) { /* over 10 solves to a turn */
        answers();
        errors();
    }
    return (long)(bytes_in_use() - before);
}

/* Python's caches fill at first, but a leak never stops: one block in each turn would take 32,000 bytes. */
static void leaks(void) { REQUIRE(growth() < 8000 || growth() < 8000 || growth() < 8000); }

#if TP_API_VERSION >= 2
static void version_2(void) {
    /* (1, 2) times (3, 1), times 2: radius 10, with a vector along (1, 2). */
    const double factors[] = {1, 2, 3, 1}, weight = 2, identity[] = {1, 0, 0, 1}, negative[] = {1, -1, 1, 1};
    double x[] = {1, 1}, g[2], lower[2], upper[2];
    tp_step_result step;
    tp_result result;
    tp_tensor *tensor;
    tp_error error;

    REQUIRE(!tp->kruskal(factors, &weight, 2, 2, 1, &tensor, NULL));
    REQUIRE(!tp->contract(tensor, x, g, 0, NULL) && g[0] == 8 && g[1] == 16);
    REQUIRE(!tp->step(tensor, x, g, &step, 0, NULL) && step.lower < 8 && step.upper > 16);
    REQUIRE(!tp->solve_vector(tensor, NULL, 1e-9, &result, x, lower, upper, NULL) && CLOSE(result.value, 10));
    for (int i = 0; i < 2; i++)
        REQUIRE(lower[i] < (i + 1) / sqrt(5) && (i + 1) / sqrt(5) < upper[i] && upper[i] - lower[i] < 1e-9);
    REQUIRE(!tp->solve_vector(tensor, NULL, 0, NULL, NULL, NULL, NULL, NULL));
    REFUSED(tp->solve_vector(tensor, NULL, -1, NULL, NULL, NULL, NULL, &error), TP_INVALID_INPUT, "vector_tol");
    tp->release(tensor);

    REFUSED(tp->kruskal(negative, NULL, 2, 2, 1, &tensor, &error), TP_INVALID_INPUT, "negative");
    REFUSED(tp->kruskal(NULL, NULL, 2, 2, 1, &tensor, &error), TP_INVALID_INPUT, "NULL");
    REQUIRE(!tp->dense(identity, 2, 2, 0, &tensor, NULL));
    REFUSED(tp->solve_vector(tensor, NULL, 0, &result, x, lower, upper, &error), TP_NOT_CONVERGED, "not unique");
    REQUIRE(lower[0] == 0 && upper[0] == 1);
    tp->release(tensor);
}
#endif

#if TP_API_VERSION >= 3
/* An irreducible member, a periodic one, a reducible one, and two that the lanes hand back. */
static const double stack[] = {1, 2, 4, 3, 0, 4, 1, 0, 3, 5, 0, 1, 2, 0, 0, 2, 0, 1, 0x1p-600, 0};
static const double stack_radii[] = {5, 2, 3, 2, 0x1p-300};

static void *easy_members_alone(void *unused) {
    double value[3];
    REQUIRE(!tp->solve_stack(stack, 3, 2, 2, NULL, value, NULL, NULL, NULL, NULL, NULL) && CLOSE(value[2], 3));
    return unused;
}

static void stack_answers(void) {
    enum { LARGE = 60 };
    static double large[2 * LARGE * LARGE];
    double value[5], lower[5], upper[5], vectors[10];
    unsigned char converged[5];
    tp_options tight = {"auto", 1e-17, 0, NULL, 1};
    tp_error error;

    REQUIRE(!tp->solve_stack(stack, 5, 2, 2, NULL, value, lower, upper, converged, vectors, &error) && !error.code);
    for (int k = 0; k < 5; k++) {
        REQUIRE(converged[k] == 1 && CLOSE(value[k], stack_radii[k]));
        REQUIRE(lower[k] < stack_radii[k] && stack_radii[k] < upper[k] && CLOSE(lower[k], upper[k]));
    }
    REQUIRE(CLOSE(vectors[1], 2 / sqrt(5)) && vectors[4] == 1 && vectors[5] == 0 && CLOSE(vectors[7], sqrt(0.5)));
    REQUIRE(!tp->solve_stack(stack, 5, 2, 2, NULL, NULL, NULL, NULL, NULL, NULL, NULL));
    REQUIRE(!tp->solve_stack(NULL, 0, 2, 2, NULL, NULL, NULL, NULL, NULL, NULL, NULL));

    REFUSED(tp->solve_stack(stack, 2, 2, 2, &tight, NULL, lower, upper, converged, NULL, &error), TP_NOT_CONVERGED,
            "member 0: tol=1e-17");
    REQUIRE(!converged[0] && !converged[1] && lower[1] < 2 && 2 < upper[1] && CLOSE(upper[1], 2));

    for (int i = 0; i < 2 * LARGE * LARGE; i++) large[i] = 1 + i / (LARGE * LARGE);
    REQUIRE(!tp->solve_stack(large, 2, 2, LARGE, NULL, value, NULL, NULL, converged, NULL, NULL));
    REQUIRE(CLOSE(value[0], LARGE) && CLOSE(value[1], 2 * LARGE) && converged[1] == 1);
}

#define STACK_REFUSED(values, count, order, dim, options, words) REFUSED( \
    tp->solve_stack(values, count, order, dim, options, NULL, NULL, NULL, NULL, NULL, &error), TP_INVALID_INPUT, words)

static void stack_errors(void) {
    const double negative[] = {1, 1, 1, 1, 1, 1, -1, 1};
    const tp_options method = {"noda", 0, 0, NULL, 0}, tol = {NULL, NAN, 0, NULL, 0}, few = {NULL, 0, 0, NULL, -1};
    tp_error error;
    STACK_REFUSED(negative, 2, 2, 2, NULL, "member 1: entry (1, 0) is negative");
    STACK_REFUSED(NULL, 1, 2, 2, NULL, "NULL");
    STACK_REFUSED(stack, -1, 2, 2, NULL, "count");
    STACK_REFUSED(stack, INT64_MAX, 2, 2, NULL, "count");
    STACK_REFUSED(stack, 1, 1, 2, NULL, "order");
    STACK_REFUSED(stack, 1, 2, 0, NULL, "dimension");
    STACK_REFUSED(stack, 1, 30, 1000, NULL, "too large");
    STACK_REFUSED(stack, 1, 2, 2, &method, "only the options tol and threads");
    STACK_REFUSED(stack, 1, 2, 2, &tol, "tol");
    STACK_REFUSED(stack, 1, 2, 2, &few, "threads");
}

static void version_3(void) {
    pthread_t id;
    PyGILState_STATE state = PyGILState_Ensure();
    pthread_create(&id, NULL, easy_members_alone, NULL);
    pthread_join(id, NULL); /* which would never return if the other thread wanted the GIL */
    PyGILState_Release(state);
    stack_answers();
    stack_errors();
}
#endif

int main(int count, char **arguments) {
    tp_error error;
    if (!(tp = tp_start(&error))) return printf("%s\n", error.message), 2;
    REQUIRE(count == 2 && tp_start(NULL) == tp);
    if (!strcmp(arguments[1], "answers")) answers();
    else if (!strcmp(arguments[1], "rounding")) rounding();
    else if (!strcmp(arguments[1], "errors")) errors();
    else if (!strcmp(arguments[1], "threads")) threads();
    else if (!strcmp(arguments[1], "without_gil")) without_gil();
    else if (!strcmp(arguments[1], "falling_back")) falling_back();
    else if (!strcmp(arguments[1], "leaks")) leaks();
#if TP_API_VERSION >= 2
    else if (!strcmp(arguments[1], "version_2")) version_2();
#endif
#if TP_API_VERSION >= 3
    else if (!strcmp(arguments[1], "version_3")) version_3();
#endif
    else return 3;
    return 0;
}

/* The start-up, and solves from one C thread and from two. benchmarks/c_calls.py builds and runs it. */
#include <tensorperron.h>

#include <pthread.h>
#include <time.h>

static const tp_api *tp;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

typedef struct { tp_tensor *tensor; long solves; } Work;

static void *solve_for_a_while(void *argument) {
    Work *work = argument;
    tp_options options = {NULL, 0, 0, NULL, 1};
    tp_result result;
    double vector[300];
    long solves = 0; /* counted here, since the threads' totals share a line of the cache */
    for (double end = now() + 0.5; now() < end; solves++)
        if (tp->solve(work->tensor, &options, &result, vector, NULL)) exit(1);
    work->solves = solves;
    return NULL;
}

static double solves_per_second(tp_tensor *tensor, int count) {
    Work work[2] = {{tensor, 0}, {tensor, 0}};
    pthread_t threads[2];
    double began = now();
    for (int i = 0; i < count; i++) pthread_create(threads + i, NULL, solve_for_a_while, work + i);
    for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
    return (work[0].solves + work[1].solves) / (now() - began);
}

int main(void) {
    const int64_t dims[] = {10, 100, 300};
    const double matrix[] = {1, 2, 4, 3}, began = now();
    tp_tensor *tensor;
    if (!(tp = tp_start(NULL))) return 1;
    printf("tp_start: %.0f ms\n", 1e3 * (now() - began));
    if (tp->dense(matrix, 2, 2, 0, &tensor, NULL) || tp->solve(tensor, NULL, NULL, NULL, NULL)) return 1;
    printf("until the first answer: %.0f ms\n", 1e3 * (now() - began));
    tp->release(tensor);
    for (int i = 0; i < 3; i++) {
        int64_t n = dims[i], size = n * (n + 1) * (n + 2) / 6;
        double *values = malloc(size * sizeof *values), one, two;
        for (int64_t at = 0; at < size; at++) values[at] = rand() / (double)RAND_MAX;
        if (tp->packed(values, 3, n, &tensor, NULL)) return 1;
        one = solves_per_second(tensor, 1), two = solves_per_second(tensor, 2);
        printf("%d %.1f %.1f\n", (int)n, one, two);
        tp->release(tensor);
        free(values);
    }
    return 0;
}

/* A plugin that solves; and with HOST defined, a program that knows nothing of Python and loads it privately. */
#ifndef HOST
#include <tensorperron.h>

double radius(void) {
    const double matrix[] = {1, 2, 4, 3};
    tp_error error;
    tp_tensor *tensor;
    tp_result result;
    const tp_api *tp = tp_start(&error);
    if (!tp || tp->dense(matrix, 2, 2, 0, &tensor, &error) || tp->solve(tensor, NULL, &result, NULL, &error))
        return puts(error.message), 0;
    tp->release(tensor);
    return result.value;
}
#else
#include <dlfcn.h>
#include <locale.h>
#include <stdio.h>

extern char **environ;

static void print_state(void) {
    printf("%s", setlocale(LC_ALL, NULL));
    for (char **setting = environ; *setting; setting++) printf(" %s", *setting);
    puts("");
}

int main(int count, char **arguments) {
    print_state();
    for (int turn = 0; turn < 2; turn++) {
        void *plugin = dlopen(arguments[count - 1], RTLD_NOW | RTLD_LOCAL);
        if (!plugin) return puts(dlerror()), 1;
        printf("%.6f\n", ((double (*)(void))dlsym(plugin, "radius"))());
        dlclose(plugin);
    }
    print_state();
    return 0;
}
#endif

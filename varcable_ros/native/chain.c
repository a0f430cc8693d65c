/* Makes a list of calls, so that Python makes only one. */
#include <stddef.h>
#include <string.h>

/* A kernel, or a function of one or three addresses. Python fills it as one array. */
typedef struct {
    void *function;
    size_t count;
    void *arguments[5];
} Call;

typedef int Kernel(void *arguments, void *results, void *integers, void *work, int memory);

void copy(void *target, const void *source, const void *bytes) { memcpy(target, source, (size_t)bytes); }

void run(const Call *call) {
    for (; call->function; call++) {
        void *const *a = call->arguments;
        if (call->count == 1)
            ((void (*)(void *))call->function)(a[0]);
        else if (call->count == 3)
            ((void (*)(void *, void *, void *))call->function)(a[0], a[1], a[2]);
        else
            ((Kernel *)call->function)(a[0], a[1], a[2], a[3], 0);
    }
}

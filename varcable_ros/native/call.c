/* A Python function that copies its arguments into arrays, makes a native call, and returns what is then in others.
 *
 * Through ctypes and NumPy, the copying takes several times as long as most kernels do. These few functions are all of
 * Python's stable ABI, so no headers are needed.
 */
#include <stddef.h>

typedef struct Object Object;
extern Object *PyExc_ValueError;
Object *PyCFunction_NewEx(void *, Object *, Object *), *PyErr_Format(Object *, const char *, ...), *PyErr_Occurred(void);
Object *PyFloat_FromDouble(double), *PyTuple_New(ptrdiff_t), *PyTuple_GetItem(Object *, ptrdiff_t);
Object *PySequence_GetItem(Object *, ptrdiff_t);
ptrdiff_t PySequence_Size(Object *);
int PyTuple_SetItem(Object *, ptrdiff_t, Object *);
double PyFloat_AsDouble(Object *);
void *PyLong_AsVoidPtr(Object *), Py_DecRef(Object *);

typedef struct { double *numbers; ptrdiff_t count; } Array;
typedef struct { void (*run)(void *); void *calls; ptrdiff_t takes, gives; Array arrays[]; } Signature;

static int take_number(Object *given, double *number) {
    return (*number = PyFloat_AsDouble(given)) != -1 || !PyErr_Occurred();
}

static int take(Object *given, const Array *array) {
    if (array->count == 1) return take_number(given, array->numbers);
    if (PySequence_Size(given) != array->count) {
        if (!PyErr_Occurred()) PyErr_Format(PyExc_ValueError, "expected %zd numbers, not %R", array->count, given);
        return 0;
    }
    for (ptrdiff_t i = 0; i < array->count; i++) {
        Object *item = PySequence_GetItem(given, i);
        int taken = item && take_number(item, array->numbers + i);
        Py_DecRef(item);
        if (!taken) return 0;
    }
    return 1;
}

/* Takes over `item`. If there was no memory for that, the tuple goes too. */
static Object *with(Object *tuple, ptrdiff_t place, Object *item) {
    if (item && !PyTuple_SetItem(tuple, place, item)) return tuple;
    Py_DecRef(tuple);
    return NULL;
}

static Object *give(const Array *array) {
    if (array->count == 1) return PyFloat_FromDouble(*array->numbers);
    Object *tuple = PyTuple_New(array->count);
    for (ptrdiff_t i = 0; tuple && i < array->count; i++) tuple = with(tuple, i, PyFloat_FromDouble(array->numbers[i]));
    return tuple;
}

/* `owner` is a tuple that starts with the signature's address. */
static Object *call(Object *owner, Object *const *arguments, ptrdiff_t count) {
    const Signature *s = PyLong_AsVoidPtr(PyTuple_GetItem(owner, 0));
    if (count != s->takes) return PyErr_Format(PyExc_ValueError, "expected %zd arguments, not %zd", s->takes, count);
    for (ptrdiff_t i = 0; i < count; i++)
        if (!take(arguments[i], s->arrays + i)) return NULL;
    s->run(s->calls);
    if (s->gives == 1) return give(s->arrays + count);
    Object *tuple = PyTuple_New(s->gives);
    for (ptrdiff_t i = 0; tuple && i < s->gives; i++) tuple = with(tuple, i, give(s->arrays + count + i));
    return tuple;
}

Object *make(Object *owner) {
    enum { METH_FASTCALL = 0x80 };
    static struct { const char *name; void *function; int flags; const char *doc; } method = {
        "native_call", call, METH_FASTCALL, NULL};
    return PyCFunction_NewEx(&method, owner, NULL);
}

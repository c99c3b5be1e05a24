//go:build cgo

/* The Python package's direct way into nappe_call, and no part of the C interface.
 *
 * In Python, packing a small problem and unpacking its result take as long as solving it. This does both in C, for
 * arrays that need no conversion. The package hands over the addresses of the interpreter's functions, all of them in
 * its stable ABI, so the library needs neither Python's headers nor its library, and serves every version.
 * python/nappe/_direct.py is the other half.
 */
#include <stddef.h>
#include <string.h>

#include "nappe.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
/* No process is forked there. */
static long process(void) { return 0; }
#else
#include <unistd.h>
#define EXPORTED
static long process(void) { return getpid(); }
#endif

typedef struct object object;

/* Py_buffer. */
typedef struct {
    void *data;
    object *owner;
    ptrdiff_t bytes, item_size;
    int read_only, axes;
    char *format;
    ptrdiff_t *shape, *strides, *suboffsets;
    void *internal;
} buffer;

/* PyMethodDef. */
typedef struct {
    const char *name;
    object *(*function)(object *self, object *const *arguments, ptrdiff_t count);
    int flags;
    const char *doc;
} method;

/* METH_FASTCALL, and PyBUF_C_CONTIGUOUS with PyBUF_FORMAT. */
enum { FAST_CALL = 0x80, CONTIGUOUS_WITH_FORMAT = 0x3c };

/* In the order of _FUNCTIONS. */
static struct interpreter {
    object *(*PyCFunction_NewEx)(method *, object *, object *);
    void (*Py_IncRef)(object *);
    void (*Py_DecRef)(object *);
    object *(*PyObject_Type)(object *);
    object *(*PyObject_GetAttr)(object *, object *);
    int (*PyObject_GetBuffer)(object *, buffer *, int);
    void (*PyBuffer_Release)(buffer *);
    object *(*PyObject_CallFunctionObjArgs)(object *, ...);
    object *(*PyTuple_GetItem)(object *, ptrdiff_t);
    ptrdiff_t (*PySequence_Size)(object *);
    object *(*PySequence_GetItem)(object *, ptrdiff_t);
    object *(*PySequence_GetSlice)(object *, ptrdiff_t, ptrdiff_t);
    int (*PyBytes_AsStringAndSize)(object *, char **, ptrdiff_t *);
    long long (*PyLong_AsLongLong)(object *);
    object *(*PyLong_FromLongLong)(long long);
    double (*PyFloat_AsDouble)(object *);
    object *(*PyFloat_FromDouble)(double);
    object *(*PyUnicode_DecodeUTF8)(const char *, ptrdiff_t, const char *);
    object *(*PyType_GenericNew)(object *, object *, object *);
    int (*PyObject_GenericSetAttr)(object *, object *, object *);
    void *(*PyEval_SaveThread)(void);
    void (*PyEval_RestoreThread)(void *);
    int (*PyErr_CheckSignals)(void);
    object *(*PyErr_Occurred)(void);
    void (*PyErr_Clear)(void);
} py;

/* The Python objects that this file needs, in the order of _objects. The last are the names of a Result's fields. */
enum {
    NONE, ARRAY, EMPTY, RESULT, CSC_ARRAY, CSC_MATRIX, CSR_ARRAY, CSR_MATRIX,
    LIST, TUPLE, NONNEGATIVE, SECOND_ORDER, PSD, EXPONENTIAL,
    SHAPE, INDPTR, INDICES, DATA, DIM, ORDER, PATTERN,
    ITERATIONS, MEASURES, STATUS = MEASURES + 6, NEWTON_SOLVER, X, Y, Z, S, REASON, BASIS, OBJECTS
};
static object *known[OBJECTS];
/* The library's threads exist only in the process that loaded it. */
static long home;

/* The numbers before x in "python.result", and where its texts are. See packResult. */
enum { TEXTS_AT = 7, HEAD = TEXTS_AT + 12 };
/* capi.ShortIntegers. */
enum { SHORT_INTEGERS = 3 };
/* More than the options, the cones, a problem and a start take together. */
enum { MOST_VALUES = 48 };
/* A problem with more cones takes long enough for Python to list them. */
enum { MOST_CONES = 256 };

/* The arguments of one call, and the buffers that hold their memory in place. */
typedef struct {
    nappe_value values[MOST_VALUES];
    buffer buffers[MOST_VALUES];
    int value_count, buffer_count;
    int64_t shapes[3][2], cones[MOST_CONES][3];
    double constant;
    /* thread is the interpreter's state while the library runs. */
    void *thread;
    int interrupted;
} request;

static void add(request *r, const char *name, int64_t type, int64_t length, const void *data) {
    r->values[r->value_count++] = (nappe_value){name, type, length, (void *)data};
}

static object *type_of(object *value) {
    object *type = py.PyObject_Type(value);
    /* The value keeps its type alive. */
    py.Py_DecRef(type);
    return type;
}

/* Adds a contiguous numpy array of doubles, or of integers, with so many axes. Returns NULL for anything else. */
static buffer *add_array(request *r, const char *name, object *value, int axes, int integers) {
    buffer *b = &r->buffers[r->buffer_count];
    if (type_of(value) != known[ARRAY] || py.PyObject_GetBuffer(value, b, CONTIGUOUS_WITH_FORMAT) != 0) return NULL;
    r->buffer_count++;
    if (b->axes != axes || b->format[0] == 0 || b->format[1] != 0 || !strchr(integers ? "ilq" : "d", b->format[0])) return NULL;
    int64_t type = !integers ? NAPPE_DOUBLES : b->item_size == 8 ? NAPPE_INTEGERS : SHORT_INTEGERS;
    add(r, name, type, b->bytes / b->item_size, b->data);
    return b;
}

/* The functions that add an argument return 0 if it is not of a form that they know. None adds nothing. */

static int add_vector(request *r, const char *name, object *value, int64_t *length) {
    if (value == known[NONE]) return 1;
    buffer *b = add_array(r, name, value, 1, 0);
    if (b != NULL && length != NULL) *length = b->shape[0];
    return b != NULL;
}

static int add_attribute(request *r, const char *name, object *owner, int attribute, int integers) {
    object *value = py.PyObject_GetAttr(owner, known[attribute]);
    if (value == NULL) return 0;
    int added = value == known[NONE] || add_array(r, name, value, 1, integers) != NULL;
    py.Py_DecRef(value);
    return added;
}

static int read_integers(object *tuple, int64_t *to, int count) {
    for (int k = 0; k < count; k++) {
        object *item = py.PyTuple_GetItem(tuple, k);
        if (item == NULL || (to[k] = py.PyLong_AsLongLong(item)) < 0) return 0;
    }
    return 1;
}

typedef struct {
    const char *shape, *values, *start, *index, *by_rows;
} matrix_names;

#define NAMES_OF(M) {M ".shape", M ".values", M ".start", M ".index", M ".python.by_rows"}
static const matrix_names matrices[3] = {NAMES_OF("P"), NAMES_OF("G"), NAMES_OF("A")};

static int add_sparse(request *r, const matrix_names *names, int64_t *shape, object *value) {
    static const int64_t yes = 1;
    object *type = type_of(value);
    if (type == known[CSR_ARRAY] || type == known[CSR_MATRIX]) {
        add(r, names->by_rows, NAPPE_INTEGERS, 1, &yes);
    } else if (type != known[CSC_ARRAY] && type != known[CSC_MATRIX]) {
        return 0;
    }
    object *sizes = py.PyObject_GetAttr(value, known[SHAPE]);
    int has_shape = sizes != NULL && read_integers(sizes, shape, 2);
    py.Py_DecRef(sizes);
    return has_shape && add_attribute(r, names->start, value, INDPTR, 1) &&
           add_attribute(r, names->index, value, INDICES, 1) && add_attribute(r, names->values, value, DATA, 0);
}

static int add_matrix(request *r, int which, object *value) {
    if (value == known[NONE]) return 1;
    const matrix_names *names = &matrices[which];
    int64_t *shape = r->shapes[which];
    add(r, names->shape, NAPPE_INTEGERS, 2, shape);
    if (type_of(value) != known[ARRAY]) return add_sparse(r, names, shape, value);
    buffer *b = add_array(r, names->values, value, 2, 0);
    if (b != NULL) shape[0] = b->shape[0], shape[1] = b->shape[1];
    return b != NULL;
}

static int add_constant(request *r, object *value) {
    if (value == known[NONE]) return 1;
    r->constant = py.PyFloat_AsDouble(value);
    add(r, "constant", NAPPE_DOUBLES, 1, &r->constant);
    return py.PyErr_Occurred() == NULL;
}

static int add_start(request *r, object *start) {
    return start == known[NONE] || (add_attribute(r, "start.x", start, X, 0) && add_attribute(r, "start.y", start, Y, 0) &&
                                    add_attribute(r, "start.z", start, Z, 0) && add_attribute(r, "start.s", start, S, 0));
}

/* Sets a cone's kind, size and count of weights. The four classes are in the order of the kinds. */
static int read_cone(object *cone, int64_t *triple) {
    int kind = NAPPE_NONNEGATIVE;
    object *type = type_of(cone);
    while (kind <= NAPPE_EXPONENTIAL && type != known[NONNEGATIVE + kind]) kind++;
    if (kind > NAPPE_EXPONENTIAL) return 0;
    if (kind == NAPPE_PSD) {
        object *pattern = py.PyObject_GetAttr(cone, known[PATTERN]);
        py.Py_DecRef(pattern);
        if (pattern != known[NONE]) return 0;
    }
    object *size = py.PyObject_GetAttr(cone, known[kind == NAPPE_PSD ? ORDER : DIM]);
    triple[0] = kind, triple[1] = size ? py.PyLong_AsLongLong(size) : -1, triple[2] = 0;
    py.Py_DecRef(size);
    return triple[1] >= 0;
}

static int add_cones(request *r, object *cones) {
    object *type = type_of(cones);
    ptrdiff_t count = type == known[LIST] || type == known[TUPLE] ? py.PySequence_Size(cones) : -1;
    if (count < 0 || count > MOST_CONES) return 0;
    for (ptrdiff_t k = 0; k < count; k++) {
        object *cone = py.PySequence_GetItem(cones, k);
        int is_read = cone != NULL && read_cone(cone, r->cones[k]);
        py.Py_DecRef(cone);
        if (!is_read) return 0;
    }
    if (count > 0) add(r, "cones", NAPPE_INTEGERS, 3 * count, r->cones);
    return 1;
}

/* Adds values that Python has packed, before any other. */
static int add_packed(request *r, object *packed) {
    /* The rest is room for what the other functions add. */
    const ptrdiff_t most = 16;
    char *data;
    ptrdiff_t bytes;
    object *slots = packed == known[NONE] ? NULL : py.PyTuple_GetItem(packed, 0);
    if (slots == NULL || py.PyBytes_AsStringAndSize(slots, &data, &bytes) != 0 || bytes > most * (ptrdiff_t)sizeof(nappe_value)) return 0;
    memcpy(r->values, data, bytes);
    r->value_count = bytes / sizeof(nappe_value);
    return 1;
}

/* The only event is the poll, at which Python's signal handlers run. One that raises stops the solve. */
static int answer_poll(const nappe_event *event) {
    request *r = event->user;
    py.PyEval_RestoreThread(r->thread);
    r->interrupted = r->interrupted || py.PyErr_CheckSignals() != 0;
    r->thread = py.PyEval_SaveThread();
    return r->interrupted ? NAPPE_STOP : NAPPE_PROCEED;
}

static object *new_reference(object *value) {
    py.Py_IncRef(value);
    return value;
}

static object *new_text(const char *text) { return py.PyUnicode_DecodeUTF8(text, strlen(text), "replace"); }

/* Sets a field, past the guard of a frozen class, and takes over the value. Returns 0 after an exception. */
static int set(object *result, int field, object *value) {
    int done = value != NULL && py.PyObject_GenericSetAttr(result, known[field], value) == 0;
    py.Py_DecRef(value);
    return done;
}

static object *part(object *numbers, int present, int64_t from, int64_t length) {
    return present ? py.PySequence_GetSlice(numbers, from, from + length) : new_reference(known[NONE]);
}

/* Returns the Result whose x, y, z and s are views of numbers. The sizes are those of c, b and h. */
static object *new_result(object *numbers, const double *head, const int64_t *sizes, const nappe_value *reason) {
    const char *status = (const char *)(head + TEXTS_AT), *newton_solver = status + strlen(status) + 1;
    int has_primal = !strstr(status, "primal_infeasible"), has_dual = !strstr(status, "dual_infeasible");
    int64_t y_at = HEAD + sizes[0], z_at = y_at + sizes[1], s_at = z_at + sizes[2];
    object *result = py.PyType_GenericNew(known[RESULT], NULL, NULL);
    int done = result != NULL && set(result, ITERATIONS, py.PyLong_FromLongLong((long long)head[0]));
    for (int field = MEASURES; done && field < STATUS; field++) {
        done = set(result, field, py.PyFloat_FromDouble(head[1 + field - MEASURES]));
    }
    if (done && set(result, STATUS, new_text(status)) && set(result, NEWTON_SOLVER, new_text(newton_solver)) &&
        set(result, X, part(numbers, has_primal, HEAD, sizes[0])) && set(result, Y, part(numbers, has_dual, y_at, sizes[1])) &&
        set(result, Z, part(numbers, has_dual, z_at, sizes[2])) && set(result, S, part(numbers, has_primal, s_at, sizes[2])) &&
        set(result, REASON, new_text(reason ? reason->data : "")) && set(result, BASIS, new_reference(known[NONE]))) {
        return result;
    }
    py.Py_DecRef(result);
    return NULL;
}

/* Adds an array for the result, and returns it. */
static object *add_numbers(request *r, const int64_t *sizes) {
    object *length = py.PyLong_FromLongLong(HEAD + sizes[0] + sizes[1] + 2 * sizes[2]);
    object *numbers = length ? py.PyObject_CallFunctionObjArgs(known[EMPTY], length, NULL) : NULL;
    py.Py_DecRef(length);
    if (numbers == NULL || add_array(r, "python.result", numbers, 1, 0) != NULL) return numbers;
    py.Py_DecRef(numbers);
    return NULL;
}

/* Runs the function without the interpreter's lock. The numbers are the last value, or NULL for an update. */
static object *run(request *r, const char *function, object *numbers, const int64_t *sizes) {
    nappe_list rest;
    r->thread = py.PyEval_SaveThread();
    int code = nappe_call(function, (nappe_list){r->values, r->value_count}, answer_poll, r, &rest);
    py.PyEval_RestoreThread(r->thread);
    object *result = NULL;
    if (r->interrupted) {
        /* The handler's exception is pending. */
    } else if (code != NAPPE_OK) {
        result = new_reference(known[NONE]);
    } else if (numbers == NULL) {
        result = new_text("");
    } else {
        result = new_result(numbers, r->values[r->value_count - 1].data, sizes, nappe_find(rest, "reason"));
    }
    nappe_free(&rest);
    return result;
}

/* The arguments of direct. */
enum { FUNCTION, FIRST, CONES, SIZES, C, G, H, A, B, P, CONSTANT, START, ARGUMENTS };

static object *direct(object *self, object *const *given, ptrdiff_t count) {
    (void)self;
    request r;
    r.value_count = r.buffer_count = r.interrupted = 0;
    char *function;
    int64_t sizes[3] = {0, 0, 0};
    int suits = count == ARGUMENTS && process() == home && py.PyBytes_AsStringAndSize(given[FUNCTION], &function, NULL) == 0 &&
                add_packed(&r, given[FIRST]) && add_cones(&r, given[CONES]) && add_vector(&r, "c", given[C], &sizes[0]) &&
                add_vector(&r, "b", given[B], &sizes[1]) && add_vector(&r, "h", given[H], &sizes[2]) &&
                add_matrix(&r, 0, given[P]) && add_matrix(&r, 1, given[G]) && add_matrix(&r, 2, given[A]) &&
                add_constant(&r, given[CONSTANT]) && add_start(&r, given[START]) &&
                (given[SIZES] == known[NONE] || read_integers(given[SIZES], sizes, 3));
    object *result = NULL, *numbers = NULL;
    if (!suits) {
        py.PyErr_Clear();
        result = new_reference(known[NONE]);
    } else if (strcmp(function, "solver.update") == 0 || (numbers = add_numbers(&r, sizes)) != NULL) {
        result = run(&r, function, numbers, sizes);
    }
    while (r.buffer_count > 0) py.PyBuffer_Release(&r.buffers[--r.buffer_count]);
    py.Py_DecRef(numbers);
    return result;
}

/* Returns direct as a Python function, which keeps the tuple of objects alive. The caller holds the interpreter's lock. */
EXPORTED object *nappe_python_bind(const struct interpreter *functions, object *objects) {
    static method definition = {"direct", direct, FAST_CALL, NULL};
    py = *functions;
    home = process();
    for (int k = 0; k < OBJECTS; k++) {
        if ((known[k] = py.PyTuple_GetItem(objects, k)) == NULL) return NULL;
    }
    return py.PyCFunction_NewEx(&definition, new_reference(objects), NULL);
}

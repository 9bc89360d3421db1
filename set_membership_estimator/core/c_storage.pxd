# The memory of a Matrix, for compiled modules: its own entries, and at the end a pointer to each row.
# storage.py does the same in plain Python.

from libc.string cimport memcpy

cdef extern from "Python.h":
    bytearray PyByteArray_FromStringAndSize(const char* text, Py_ssize_t size)
    char* PyByteArray_AS_STRING(object memory)
    int PyObject_GetBuffer(object array, Py_buffer* view, int flags) except -1
    void PyBuffer_Release(Py_buffer* view)
    int PyBUF_SIMPLE

cdef enum:
    IS_COMPILED = 1


cdef inline bytearray allocate(Py_ssize_t height, Py_ssize_t width):
    return PyByteArray_FromStringAndSize(NULL, height * (1 + width) * sizeof(double))


cdef inline double* entries_in(bytearray memory, Py_ssize_t height, Py_ssize_t width) except? NULL:
    return <double*>PyByteArray_AS_STRING(memory)


cdef inline double* entries_of(object array, Py_ssize_t count) except? NULL:
    """Valid for as long as the array lives, which must be a contiguous one of floats."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef double* entries = <double*>view.buf
    cdef bint fits = view.len == count * <Py_ssize_t>sizeof(double)
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("the array and the matrix differ in size")
    return entries


cdef inline double** rows_of(
    double* entries, Py_ssize_t height, Py_ssize_t width, bytearray memory
) except? NULL:
    cdef double** rows = <double**>(<double*>(PyByteArray_AS_STRING(memory) + len(memory)) - height)
    cdef Py_ssize_t i
    for i in range(height):
        rows[i] = entries + i * width
    return rows


cdef inline int copy_entries(double* target, double* source, Py_ssize_t count) except -1:
    memcpy(target, source, count * sizeof(double))

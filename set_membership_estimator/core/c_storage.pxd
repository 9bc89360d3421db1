# The memory of a Matrix, for compiled modules: its entries, and after them a pointer to each row.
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
    return PyByteArray_FromStringAndSize(NULL, height * (width * sizeof(double) + sizeof(double*)))


cdef inline double* entries_in(bytearray memory, Py_ssize_t height, Py_ssize_t width) except? NULL:
    return <double*>PyByteArray_AS_STRING(memory)


cdef inline double** rows_in(bytearray memory, Py_ssize_t height, Py_ssize_t width) except? NULL:
    cdef double* entries = entries_in(memory, height, width)
    cdef double** rows = <double**>(entries + height * width)
    cdef Py_ssize_t i
    for i in range(height):
        rows[i] = entries + i * width
    return rows


cdef inline int copy_entries(double* target, double* source, Py_ssize_t count) except -1:
    memcpy(target, source, count * sizeof(double))


cdef inline int copy_array(double* target, object array, Py_ssize_t count) except -1:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    try:
        if view.len != count * <Py_ssize_t>sizeof(double):
            raise ValueError("the array and the matrix differ in size")
        memcpy(target, view.buf, view.len)
    finally:
        PyBuffer_Release(&view)

import cython

from .c_storage cimport IS_COMPILED, allocate, copy_array, copy_entries, entries_in, rows_in

cdef object ascontiguousarray, ndarray, _FLOAT

cdef class Matrix:
    cdef readonly Py_ssize_t height, width
    cdef double** row
    cdef double* at
    cdef bytearray memory

    cdef Matrix copy(self)
    cdef Matrix transposed(self)
    cpdef array(self)
    cpdef flat(self)

@cython.locals(matrix=Matrix)
cdef Matrix empty(Py_ssize_t height, Py_ssize_t width)
cdef Matrix zeros(Py_ssize_t height, Py_ssize_t width)
cdef Matrix filled_from(array, Py_ssize_t height, Py_ssize_t width)
cpdef Matrix from_array(array)

import cython

from .c_storage cimport IS_COMPILED, allocate, copy_entries, entries_in, entries_of, rows_of

cdef object ascontiguousarray, ndarray, _FLOAT

cdef class Matrix:
    cdef readonly Py_ssize_t height, width
    cdef double** row
    cdef double* at
    cdef bytearray memory

    cdef Matrix copy(self)
    cdef Matrix transposed(self)
    cdef int transpose_into(self, Matrix target, Py_ssize_t first) except -1
    cpdef array(self)
    cpdef flat(self)

cdef class BorrowedMatrix(Matrix):
    cdef object source

    cpdef array(self)

@cython.locals(matrix=Matrix)
cdef Matrix empty(Py_ssize_t height, Py_ssize_t width)
cdef Matrix zeros(Py_ssize_t height, Py_ssize_t width)
cdef Matrix filled_from(array, Py_ssize_t height, Py_ssize_t width)
@cython.locals(matrix=BorrowedMatrix)
cdef Matrix borrowed(array, Py_ssize_t height, Py_ssize_t width)
cpdef Matrix from_array(array)

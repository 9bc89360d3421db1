from libc.math cimport fabs, sqrt

from .c_storage cimport IS_COMPILED
from .matrix cimport Matrix, empty, zeros

cdef Py_ssize_t _SMALL_PRODUCT, _PANEL

cdef double dot(double* left, double* right, Py_ssize_t count) except? -1
cdef double absolute_sum(double* entries, Py_ssize_t count) except? -1
cdef double absolute_dot(double* left, double* right, Py_ssize_t count) except? -1
cdef int set_multiple(double* target, double weight, double* source, Py_ssize_t count) except -1
cdef int add_multiple(double* target, double weight, double* source, Py_ssize_t count) except -1
cdef int add_magnitudes(double* target, double weight, double* source, Py_ssize_t count) except -1
cdef int combine(double* target, double* weights, Matrix matrix, Py_ssize_t count) except -1
cdef int add_rows(double* target, double* weights, Matrix matrix, Py_ssize_t start, Py_ssize_t stop) except -1
cdef Matrix apply(Matrix matrix, double* vector)
cdef Matrix column_norms(Matrix matrix)
cdef Matrix product(Matrix left, Matrix right)
cdef Matrix product_with_transpose(Matrix left, Matrix right)
cdef int multiply_by_transpose(Matrix target, Matrix left, Matrix right) except -1
cdef Matrix gram(Matrix matrix)
cdef Py_ssize_t _only_entry(double* entries, Py_ssize_t count) except? -2
cdef bint cholesky(Matrix shape) except -1
cdef int _subtract_earlier_rows(Matrix shape, Py_ssize_t start) except -1
cdef int solve_lower(Matrix root, double* vector, Py_ssize_t count) except -1
cdef int solve_upper(Matrix root, double* vector, Py_ssize_t count) except -1
cpdef double least_correlation(Matrix shape) except? -1

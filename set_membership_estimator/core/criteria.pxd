from libc.math cimport fabs, sqrt

from .linalg cimport absolute_sum, apply, column_norms, dot, product_with_transpose
from .matrix cimport Matrix, empty

cdef double TINY

cdef class Criteria:
    cdef readonly str prediction, correction
    cdef readonly Matrix weights

cdef double weighted_length(double* vector, Py_ssize_t size, Matrix weights) except? -1
cdef double root_of_trace(Matrix factor, Matrix radii, Matrix weights) except? -1
cdef Matrix trace_stretches(Matrix rows, Py_ssize_t count, Matrix weights)
cdef double least_sigma(double offset, double half) except? -1
cdef double least_volume(double offset, double half, double room, Py_ssize_t rank) except? -1
cdef double least_trace(double offset, double half, double room, double share) except? -1

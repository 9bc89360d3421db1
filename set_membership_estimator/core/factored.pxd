import cython
from libc.math cimport fabs, sqrt

from .linalg cimport (
    absolute_dot, add_multiple, apply, cholesky, column_norms, dot, gram, least_correlation, set_multiple
)
from .matrix cimport Matrix, empty, zeros
from .rounding cimport relative_error

cdef double EPSILON, TINY

cdef class Factored:
    cdef readonly Py_ssize_t size, age
    cdef readonly Matrix center, factor, radii, slack, drift
    cdef readonly double sigma

    cdef double round_off(self, Py_ssize_t j) except? -1
    cpdef Matrix blur(self)
    cdef double margin(self, double* direction) except? -1
    cdef double support(self, double* direction, double sign) except? -1
    cdef Matrix half_widths(self)
    cdef Matrix ends(self)
    cdef Matrix cover(self, double sigma)
    cdef published(self)

cpdef Factored factored(Matrix center, Matrix factor, double sigma, Matrix error, Matrix drift, Py_ssize_t age)
@cython.locals(state=Factored)
cpdef Factored _restored(Matrix center, Matrix factor, double sigma, Matrix slack, Matrix drift, Py_ssize_t age)
cpdef Factored compress_solid(Factored state)
cpdef double error_share(Matrix errors, Matrix radii) except? -1
cpdef double flat_length(Py_ssize_t size) except? -1

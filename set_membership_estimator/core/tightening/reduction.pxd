import cython
from libc.math cimport fabs, sqrt

from ..linalg cimport (
    absolute_sum, add_magnitudes, add_multiple, cholesky, dot, gram, greatest_at, product,
    product_with_transpose, set_multiple, solve_upper
)
from ..matrix cimport Matrix, empty, zeros
from ..rounding cimport relative_error
from .zonotope cimport ConstrainedZonotope, constrained_zonotope

cdef double TINY, inf

cdef class NeighbourMix:
    cdef list firsts, seconds
    cdef Matrix parts, rests, losses

    cdef int _find(self, Matrix points, Matrix prices) except -1
    @cython.locals(index=Py_ssize_t, first=Py_ssize_t, second=Py_ssize_t)
    cdef tuple choice(self)

cdef ConstrainedZonotope reduced(ConstrainedZonotope zonotope, Py_ssize_t limit)
@cython.locals(index=Py_ssize_t, first=Py_ssize_t, second=Py_ssize_t, removed=list, kept=list, places=list)
cdef ConstrainedZonotope _thinned(ConstrainedZonotope zonotope, Py_ssize_t start)
cdef ConstrainedZonotope _rewritten(
    ConstrainedZonotope zonotope, Py_ssize_t start, Matrix removed, Matrix kept, Matrix parts
)
cdef Py_ssize_t _nearest(double* cosines, double* scores, Py_ssize_t count, Py_ssize_t own) except -1
cdef Py_ssize_t _opposite(
    double* cosines, double* firsts, double* scores, Py_ssize_t count, Py_ssize_t first
) except -1
cdef Matrix _prices(ConstrainedZonotope zonotope)
cdef Matrix _whitening(Matrix points, Matrix prices, double relative, double absolute)
@cython.locals(index=Py_ssize_t)
cdef Matrix _rows(Matrix matrix, list indices)

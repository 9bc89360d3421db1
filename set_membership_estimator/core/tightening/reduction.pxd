import cython
from libc.math cimport fabs, sqrt

from ..c_storage cimport copy_entries
from ..linalg cimport (
    absolute_sum, add_magnitudes, add_multiple, cholesky, dot, gram, product,
    product_with_transpose, set_multiple, solve_upper
)
from ..matrix cimport Matrix, empty, zeros
from ..rounding cimport relative_error
from .zonotope cimport ConstrainedZonotope, constrained_zonotope

cdef double TINY, inf

cdef class NeighbourMix:
    cdef list firsts, seconds
    cdef Matrix parts, rests, losses

    @cython.locals(first=Py_ssize_t, second=Py_ssize_t)
    cdef int _find(self, Matrix points, Matrix prices) except -1
    @cython.locals(first=Py_ssize_t, second=Py_ssize_t)
    cdef int _choose_neighbours(self, Matrix units) except -1
    @cython.locals(index=Py_ssize_t, first=Py_ssize_t, second=Py_ssize_t)
    cdef tuple choice(self)

cdef ConstrainedZonotope reduced(ConstrainedZonotope zonotope, Py_ssize_t limit)
@cython.locals(index=Py_ssize_t, first=Py_ssize_t, second=Py_ssize_t, removed=list, kept=list, places=list)
cdef ConstrainedZonotope _thinned(ConstrainedZonotope zonotope, Py_ssize_t start)
cdef ConstrainedZonotope _rewritten(
    ConstrainedZonotope zonotope, Py_ssize_t start, Matrix removed, Matrix kept, Matrix parts
)
cdef Matrix _prices(ConstrainedZonotope zonotope)
cdef Matrix _whitening(Matrix points, Matrix prices, double relative, double absolute)
@cython.locals(index=Py_ssize_t)
cdef Matrix _rows(Matrix matrix, list indices)

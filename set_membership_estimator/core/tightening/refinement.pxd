import cython
from libc.math cimport fabs, sqrt

from ..c_storage cimport copy_entries
from ..factored cimport Factored, factored
from ..linalg cimport (
    absolute_dot, add_magnitudes, add_multiple, cholesky, combine, dot, product_with_transpose,
    set_multiple, solve_lower, solve_upper
)
from ..matrix cimport Matrix, empty, zeros
from ..rounding cimport relative_error
from .zonotope cimport ConstrainedZonotope, constrained_zonotope

cdef double TINY, _STATE_FLOOR, _CONSTRAINT_FLOOR, _STRIDE, _STALE

cdef class Refinement:
    cdef ConstrainedZonotope zonotope
    cdef Matrix widths, mixes, ends, inverses

    cdef int _find_ends(self) except -1
    cdef int _weigh(self) except -1
    cdef int _step(self) except -1
    @cython.locals(is_solvable=bint)
    cdef Matrix _solved(self)
    cdef Factored ellipsoid(self)

cdef Matrix _pull(ConstrainedZonotope zonotope)
cdef double _total(double* inverses, Py_ssize_t count) except? -1
cdef int _add_squares(double* target, double scale, double* source, Py_ssize_t count) except -1
cdef int _set_products(double* target, double* left, double* right, Py_ssize_t count) except -1

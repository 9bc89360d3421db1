import cython
from libc.math cimport fabs

from ..c_storage cimport copy_entries
from ..factored cimport Factored
from ..linalg cimport (
    absolute_dot, absolute_sum, add_magnitudes, add_multiple, add_rows, combine, dot, product, set_multiple
)
from ..matrix cimport Matrix, empty, zeros
from ..prediction cimport Step
from ..rounding cimport relative_error

cdef double MAX_SLACK, TINY, _SLACK_LIMIT, _SLACK_OF_REACH, _LEAST_INFLUENCE
cdef Py_ssize_t _SPARE_CONSTRAINTS, _FEWEST_CONSTRAINTS, _MOST_STATES_FOR_LOOPS

cdef class ConstrainedZonotope:
    cdef Py_ssize_t size
    cdef Matrix center, generators, slack, multipliers, tilt, reaches, blur

    cdef bint is_usable(self) except -1
    cdef ConstrainedZonotope predicted(self, Step step)
    cdef ConstrainedZonotope _without_slack(self)
    cdef Matrix mixes(self)
    cdef Matrix mixed(self, Matrix mixes)
    cdef Matrix box(self)
    cdef Matrix extent(self, double* direction)
    cdef double _support_of(self, double* mix, double* row) except? -1
    cdef double depth(self, double* direction, double width, double extent) except? -1
    cdef ConstrainedZonotope constrained(self, double* direction, double lower, double upper)
    cdef Py_ssize_t _count_spent(self) except -1
    cdef double _influence(self, Py_ssize_t k) except? -1
    cdef Matrix _weighted(self, double* row, double last_weight)

@cython.locals(result=ConstrainedZonotope)
cpdef ConstrainedZonotope constrained_zonotope(
    Matrix center, Matrix generators, Matrix slack, Matrix multipliers, Matrix tilt
)
cdef ConstrainedZonotope zonotope_around(Factored state)

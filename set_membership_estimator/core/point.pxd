import cython
from libc.math cimport fabs, sqrt

from .c_storage cimport copy_entries
from .factored cimport Factored, error_share
from .least_distance cimport least_distance
from .linalg cimport (
    absolute_sum, add_multiple, apply, cholesky, combine, dot, gram, set_multiple, solve_lower, solve_upper
)
from .matrix cimport Matrix, empty, from_array, zeros
from .rounding cimport relative_error

cdef double TINY, inf

cdef Matrix acceptable_point(Factored state, Matrix ends, tuple bounds)
cdef Matrix nearest_point(Factored state, Matrix ends, tuple bounds, Matrix target)
cdef tuple most_binding(Factored state, tuple bounds)
@cython.locals(part=Matrix, count=Py_ssize_t)
cdef Matrix _joined(tuple bounds, Py_ssize_t size)
@cython.locals(missed=Py_ssize_t)
cdef bint _meets(double* point, Matrix ends, Matrix rows) except -1
cdef bint _is_within(Matrix shape, Matrix offset) except -1
cdef Matrix _published_factor(Factored state)
cdef Matrix _nearest_in_ball(Matrix factor, Matrix offset)
cdef Matrix _projected(Factored state, Matrix factor, Matrix ends, Matrix rows, Matrix start)
cdef Matrix _placed(Factored state, Matrix factor, Matrix step, Matrix ends)

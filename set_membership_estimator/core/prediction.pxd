import cython

from .c_storage cimport copy_entries
from .criteria cimport trace_stretches
from .factored cimport Factored, compress_solid, factored
from .linalg cimport (
    absolute_dot, absolute_sum, dot, multiply_by_transpose, product_with_transpose
)
from .matrix cimport Matrix, empty, from_array, zeros
from .rounding cimport relative_error

cdef double HUGE, MAX_SLACK, _SLACK_LIMIT
cdef Py_ssize_t _SPARE_ROWS, _SPARE_THIN_ROWS, _MAX_AGE

cdef class Step:
    cdef Matrix transition, disturbance, shift, shift_error

    cdef Matrix moved_point(self, Matrix point)
    cdef Matrix moved_error(self, Matrix error)

@cython.locals(step=Step)
cdef Step new_step(Matrix transition, Matrix disturbance, Matrix control, Matrix inputs)
@cython.locals(drift=Matrix)
cdef Factored predict(Factored state, Step step, str criterion, Matrix weights)
cdef Matrix _above_generators(Py_ssize_t count, Step step)
cdef Factored _finite(Factored state)
@cython.locals(solid=Factored)
cdef Factored _compressed_if_due(Factored state)

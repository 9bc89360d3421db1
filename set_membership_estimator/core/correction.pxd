from libc.math cimport sqrt

from .c_storage cimport copy_entries
from .criteria cimport least_sigma, least_trace, least_volume, root_of_trace, weighted_length
from .factored cimport Factored, factored
from .linalg cimport add_multiple, apply, combine, dot, set_multiple
from .matrix cimport Matrix, empty
from .rounding cimport relative_error

cdef double MAX_SLACK, _TANGENT
cdef Py_ssize_t _MAX_AGE

cdef Factored correct(
    Factored state, double* direction, double lower, double upper, str criterion, Matrix weights
)
cdef Factored _compressed_if_old(Factored state)

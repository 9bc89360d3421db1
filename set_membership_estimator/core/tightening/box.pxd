from libc.math cimport fabs

from ..linalg cimport absolute_sum
from ..matrix cimport Matrix, empty
from ..prediction cimport Step
from ..rounding cimport relative_error

cdef double TINY, _LEAST_SCALE

cdef Matrix predict_box(Matrix box, Step step)
cdef double box_support(Matrix box, double* direction, double sign) except? -1
cdef Matrix cut_box(Matrix box, double* direction, double rise, double fall)
cdef bint bites(double least, double most, double lower, double upper) except -1
cdef Matrix intersection(Matrix box, Matrix other)
cdef bint is_empty(Matrix box) except -1
cdef Matrix own_scales(Matrix box, Matrix slack)

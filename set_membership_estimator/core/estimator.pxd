from .c_storage cimport copy_entries
from .arguments cimport columns, rows, square, vector
from .enclosure cimport Enclosure
from .matrix cimport Matrix, borrowed, empty, filled_from, from_array
from .point cimport acceptable_point, most_binding, nearest_point
from .prediction cimport Step, new_step

cdef double inf

cdef Enclosure _enclosure_of(estimator)
cdef Step _read_step(A, R, B, u, Py_ssize_t size)
cdef Matrix _read_bounds(F, lower, upper, Py_ssize_t size)
cdef Enclosure _apply(Enclosure enclosure, Matrix bounds, list outcomes, bint settle_each)

from libc.math cimport sqrt

from .c_storage cimport copy_entries
from .linalg cimport add_multiple, dot, set_multiple, solve_upper
from .matrix cimport Matrix, empty, zeros

cdef double inf

cdef Matrix least_distance(Matrix normals, Matrix limits, double radius)
cdef double _orthogonalise(double* normal, Matrix basis, Matrix triangle, Py_ssize_t index) except? -1

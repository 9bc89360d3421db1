cdef double _EPSILON  # Python cannot see a C variable, so EPSILON is not one

cpdef double relative_error(Py_ssize_t terms) except? -1

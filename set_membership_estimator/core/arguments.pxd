cdef object ndarray, _FLOAT

cpdef real_array(value, name)
cpdef columns(value, name, Py_ssize_t size)
cpdef rows(value, name, Py_ssize_t size)
cpdef vector(value, name, Py_ssize_t size)
cpdef square(value, name, Py_ssize_t size)

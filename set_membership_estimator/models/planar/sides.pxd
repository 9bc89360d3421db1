# The constants of geometry.py, known to the C compiler so that it can unroll and vectorise.
cdef enum:
    SIDES = 32
    EAST = 0
    NORTH = 8
    WEST = 16
    SOUTH = 24

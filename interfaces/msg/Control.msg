# The input of a linear model, and changes to the model itself.
# A x + B u + R w is the derivative of the state x, or its next value if the model is discrete.
# The disturbance w is unknown, with every element between -1 and 1.

# The stamp is the time from which these values apply.
std_msgs/Header header

# The m inputs.
float64[] u

# A (n by n), B (n by m) and R (n rows), row-major. An empty one stays as it was.
float64[] a
float64[] b
float64[] r

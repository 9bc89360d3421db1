# A measurement as p bounds on the n states x: lower <= directions x <= upper, row by row.

# The stamp is the time at which the bounds held.
std_msgs/Header header

# p by n, row-major. Empty means the directions in the configuration of the sensor.
float64[] directions

# p values each. -inf in lower or +inf in upper leaves that side open, and equal values state an equality.
float64[] lower
float64[] upper

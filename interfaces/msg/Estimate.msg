# A set that holds the true state x, as long as the configured bounds hold.
# x lies both in the ellipsoid and between lower and upper. Below, n is the number of states.

# No data contradict the bounds.
uint8 GUARANTEED=0
# There was a contradiction or a gap in the inputs, recently.
uint8 SUSPECT=1
# The set had to be given up, and is being rebuilt.
uint8 LOST=2

# The stamp is the time for which the set holds.
std_msgs/Header header

# The n states, in the order of every array below.
string[] state_names

# The ellipsoid: all x with (x - center)^T pinv(shape) (x - center) <= sigma and x - center in the range of
# shape. shape is n by n, row-major, symmetric and positive semidefinite. It is not a covariance.
float64[] center
float64[] shape
float64 sigma

# The rank of shape. Below n the ellipsoid is flat: some combination of states is known exactly.
uint32 rank

# The tightest known interval of each state. It can be narrower than the ellipsoid.
float64[] lower
float64[] upper

# The single best guess. It lies in the set and meets the bounds just applied, which center need not.
float64[] point

# GUARANTEED, SUSPECT or LOST.
uint8 status

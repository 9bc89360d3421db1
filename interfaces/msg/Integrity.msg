# How far the published pose can be trusted, and whether it is safe to drive on it.

# As in Estimate.
uint8 GUARANTEED=0
uint8 SUSPECT=1
uint8 LOST=2

uint8 NO_GEOFENCE=0
uint8 CERTAINLY_INSIDE=1
uint8 POSSIBLY_OUTSIDE=2
uint8 CERTAINLY_OUTSIDE=3

# The stamp is that of the estimate.
std_msgs/Header header

# GUARANTEED, SUSPECT or LOST, and the reason if it is not GUARANTEED.
uint8 status
string reason

# The largest possible errors of the published pose, in metres and radians, while the status is GUARANTEED.
# A model without positions gives 1e15, and one without a heading gives pi.
float64 position_error
float64 heading_error

# Whether the footprint holds the robot wherever it can be. False also if no footprint is configured.
bool footprint_covers

# Where the whole robot is. Nothing is certain unless the status is GUARANTEED.
uint8 geofence

# The stop signal, and why it is raised.
bool stop
string stop_reason

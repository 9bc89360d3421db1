# Landmarks seen at one instant. The three arrays have one element for each sighting.

# The stamp is the time of the observation, and the frame is that of the sensor.
std_msgs/Header header

# The ids of the landmarks in the map.
int32[] ids

# Distances from the sensor, in metres. NaN means not measured.
float64[] ranges

# Angles from the x axis of the sensor, counter-clockwise, in radians. NaN means not measured.
float64[] bearings

# An indoor robot with odometry and ranges to three radio beacons, from an unknown pose.
# The bounds are examples. Measure your own with `sme calibrate`: the promise is as good as they are.
set_membership_estimator:
  ros__parameters:
    rate: 20.0
    model:
      type: planar
      max_speed: 0.5              # m/s and rad/s: they bound the motion while odometry is silent
      max_turn_rate: 2.0
      keep_in: [0.0, 0.0, 10.0, 0.0, 10.0, 8.0, 0.0, 8.0]    # the room: corners of a convex polygon
    odometry:
      topic: /odom
      position_error:
        per_metre: 0.05
      yaw_error:
        per_metre: 0.02
        per_radian: 0.05
    sensors:
      south_west:
        type: range
        topic: /uwb/south_west
        beacon: [0.0, 0.0]        # in the map
        height: 1.5               # of the beacon above the robot's antenna
        error: [-0.1, 0.4]        # reading minus truth: a radio's detours make it read long
      south_east:
        type: range
        topic: /uwb/south_east
        beacon: [10.0, 0.0]
        height: 1.5
        error: [-0.1, 0.4]
      north:
        type: range
        topic: /uwb/north
        beacon: [5.0, 8.0]
        height: 1.5
        error: [-0.1, 0.4]
      # camera:                   # range and bearing to landmarks with known ids
      #   type: sightings
      #   topic: /sightings
      #   landmarks: landmarks.csv    # id, x, y; beside this file
      #   range_error: 0.05
      #   relative_range_error: 0.05
      #   bearing_error: 0.1

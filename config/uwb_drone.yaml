# A drone in a hall, with ranges to four UWB anchors, from an unknown place. Nothing is known of its motion
# but its top speeds. The bounds are examples: measure your own with `sme calibrate`.
set_membership_estimator:
  ros__parameters:
    rate: 20.0
    model:
      type: linear
      states: [x, "y", z]         # ROS's own parser reads a bare y as true
      positions: [x, "y", z]
      A: [0.0, 0.0, 0.0,
          0.0, 0.0, 0.0,
          0.0, 0.0, 0.0]
      R: [1.0, 0.0, 0.0,          # the speed limit along each axis, in m/s
          0.0, 1.0, 0.0,
          0.0, 0.0, 0.6]
    initial:
      half_widths: [20.0, 20.0, 20.0]
    faults:
      outliers:                   # radios have spikes
        at_most: 1
        of: 20
    sensors:
      a1:                         # anchors at different heights are what bounds z
        type: range
        topic: /uwb/a1
        beacon: [0.0, 0.0, 0.2]
        error: [-0.1, 0.3]        # reading minus truth: a radio's detours make it read long
        # typical_error: [0.05, 0.04]   # bias and deviation, for a better point; calibrate writes them
        # mount: [0.0, 0.0, 0.05]       # otherwise from /tf_static; without an attitude it widens the bound
      a2:
        type: range
        topic: /uwb/a2
        beacon: [8.0, 0.0, 4.0]
        error: [-0.1, 0.3]
      a3:
        type: range
        topic: /uwb/a3
        beacon: [8.0, 8.0, 0.2]
        error: [-0.1, 0.3]
      a4:
        type: range
        topic: /uwb/a4
        beacon: [0.0, 8.0, 4.0]
        error: [-0.1, 0.3]
      # lidar:                    # a downward range; it needs `attitude` to bound z from below
      #   type: range
      #   topic: /range
      #   floor: 0.0
      #   error: 0.05
    # attitude:                   # an input: it is not estimated
    #   topic: /imu/data
    #   tilt_error: 0.1
    #   yaw_error: 0.5
    # velocity:                   # optical flow or visual odometry, in the body's frame
    #   topic: /flow
    #   error: 0.1

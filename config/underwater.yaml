# An underwater vehicle with a Doppler log, an attitude sensor, a pressure gauge and a rare acoustic fix.
# `sme demo --underwater` runs it. z points up, and is 0 at the surface.
# The bounds are the demo's. Measure your own with `sme calibrate`: the promise is as good as they are.
set_membership_estimator:
  ros__parameters:
    rate: 10.0
    history: 5.0                  # an acoustic fix arrives seconds after its stamp
    model:
      type: linear
      states: [x, "y", z]         # ROS's own parser reads a bare y as true
      positions: [x, "y", z]
      A: [0.0, 0.0, 0.0,
          0.0, 0.0, 0.0,
          0.0, 0.0, 0.0]
      R: [1.2, 0.0, 0.0,          # speed limits over the ground, in m/s: they hold while the log is silent
          0.0, 1.2, 0.0,
          0.0, 0.0, 0.5]
    initial:
      half_widths: [30.0, 30.0, 10.0]
    velocity:
      topic: /dvl                 # a twist, Odometry or Vector3Stamped; NaN means no bottom lock
      error: 0.02                 # m/s; it covers the change until the next sample too
      relative_error: 0.01
      timeout: 0.25               # just above its period
    attitude:                     # an input: it is not estimated
      topic: /imu/data
      tilt_error: 0.01            # radians
      yaw_error: 0.04
      timeout: 0.15
    sensors:
      depth:
        type: field
        topic: /pressure
        message: sensor_msgs/msg/FluidPressure
        field: fluid_pressure
        measures: [z]
        scale: -0.0000995         # -1 / (density g), for sea water
        offset: 10.08             # minus scale times the pressure of the air
        error: 0.1
        mount: [-0.5, 0.0, 0.0]
      usbl:
        type: position
        topic: /usbl
        error: 1.0                # a radius across
        vertical_error: 3.0
        mount: [0.0, 0.0, 0.3]
      # modem:                    # or ranges to a transponder
      #   type: range
      #   topic: /modem/range
      #   beacon: [100.0, 0.0, -30.0]
      #   error: 0.3
      #   relative_error: 0.005   # the speed of sound

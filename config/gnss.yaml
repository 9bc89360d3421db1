# A wheeled robot with odometry and GNSS, from an unknown pose. `sme demo` runs it.
# The bounds are the demo's. Measure your own with `sme calibrate`: the promise is as good as they are.
set_membership_estimator:
  ros__parameters:
    rate: 20.0
    model:
      type: planar
      max_speed: 1.5              # m/s and rad/s: they bound the motion while odometry is silent
      max_turn_rate: 1.5
      # datum: [48.0, 2.0]        # latitude and longitude of the map's origin; otherwise the first fix
    odometry:
      topic: /odom                # Odometry, or a twist
      position_error:
        per_metre: 0.02           # slip, as a share of the distance driven
      yaw_error:
        per_metre: 0.003          # radians
        per_radian: 0.02          # as a share of the angle turned
    sensors:
      gnss:
        type: gnss
        topic: /fix
        mount: [0.2, 0.0]         # the antenna on the base; without this, from /tf_static
        error: 1.0                # metres; the bound is the larger of this
        sigmas: 4.0               # and this many of the fix's own standard deviations
      # compass:
      #   type: imu
      #   topic: /imu/data
      #   error: 0.2              # radians
      #   yaw_offset: 0.0         # 1.5708 for an IMU that reads zero facing north
    # faults:                     # the demo's GNSS lies, so it adds a budget
    #   outliers:
    #     at_most: 2
    #     of: 20
    footprint:                    # ~/footprint is this, grown by the guaranteed error
      corners: [0.4, 0.3, -0.4, 0.3, -0.4, -0.3, 0.4, -0.3]
      max_growth: 1.5             # metres; an error beyond this raises ~/stop

# The Husky recording that ships with robot_localization (Tom Moore, Charles River Analytics).
# It has no ground truth, so these bounds are judgement, checked only for consistency.
set_membership_estimator:
  ros__parameters:
    rate: 10.0
    model:
      type: planar
      max_speed: 1.5
      max_turn_rate: 2.5
    odometry:
      topic: /husky_velocity_controller/odom
      position_error:
        per_metre: 0.05
      yaw_error:                  # a skid-steered robot misjudges its turns badly
        per_metre: 0.01
        per_radian: 0.2
    sensors:
      gnss:
        type: gnss
        topic: /fix
        error: 3.0
        sigmas: 4.0

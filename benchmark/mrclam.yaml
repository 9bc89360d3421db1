# The robots of the UTIAS MRCLAM dataset (Leung, Barfoot, Liu and co-authors, IJRR 2011), from an
# unknown pose. Give the map with -p sensors.camera.landmarks:=FILE.csv.
set_membership_estimator:
  ros__parameters:
    rate: 10.0
    model:
      type: planar
      # What an iRobot Create can do. They matter only while the odometry is silent.
      max_speed: 0.5
      max_turn_rate: 4.0
    initial:
      position: [0.0, 0.0]
      radius: 20.0
    odometry:
      topic: /odom
      times: [0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 40.0, 60.0]
      position_error:
        base: [0.004, 0.016, 0.024, 0.04, 0.06, 0.10, 0.19, 0.27, 0.62, 1.55, 2.3]
      yaw_error:
        base: [0.02, 0.11, 0.18, 0.20, 0.24, 0.37, 0.40, 0.57, 0.71, 1.1, 1.5]
    sensors:
      camera:
        type: sightings
        topic: /sightings
        landmarks: landmarks.csv
        range_error: 0.05
        relative_range_error: 0.055
        bearing_error: 0.13

# What Nav2 needs beside your own parameters, to drive on the estimator. nav2.launch.py lays this over them.
global_costmap:
  global_costmap:
    ros__parameters:
      inflation_layer:
        # NavFn sees the footprint only through the inflation. This suits config/gnss.yaml; `sme check` prints
        # the radius for your configuration, and the launch file raises this to it.
        inflation_radius: 2.5

controller_server:
  ros__parameters:
    # For a robot that takes TwistStamped, set this, the behaviours' and twist_mux's `use_stamped` to true.
    enable_stamped_cmd_vel: false
    progress_checker:
      movement_time_allowance: 60.0   # seconds: wait out a stop, rather than spin and back up

behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: false

twist_mux:
  ros__parameters:
    use_stamped: false
    topics:
      navigation:
        topic: cmd_vel_nav
        timeout: 0.5
        priority: 10
      operator:                       # above the lock, so that a person can drive the robot back from the fence
        topic: cmd_vel_teleop
        timeout: 0.5
        priority: 100
    locks:
      localisation:
        topic: set_membership_estimator/stop
        timeout: 0.3                  # silence locks too, so a dead estimator stops the robot
        priority: 50

"""One message becomes bounds. Only fields are read, so rclpy and rosbags messages both do."""

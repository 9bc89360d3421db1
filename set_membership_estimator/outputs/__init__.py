"""Estimates become messages. Only fields are written, so rclpy and rosbags messages both do."""

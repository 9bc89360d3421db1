"""The live driver of the tracker. Only this package imports rclpy."""

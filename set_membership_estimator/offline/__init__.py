"""Replay, plots, checks and calibration, all without ROS."""

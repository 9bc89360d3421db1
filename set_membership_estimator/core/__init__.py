"""Ellipsoids, prediction, correction, tightening and analysis. Knows nothing of time or ROS."""

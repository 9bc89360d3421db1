"""A stretch of time and its inputs become one step of the system."""

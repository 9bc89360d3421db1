"""What is left in a file that rosbags cannot read. Each format gives its messages as they lie on disk."""

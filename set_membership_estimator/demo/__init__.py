"""A simulated system and the real node, as separate processes."""

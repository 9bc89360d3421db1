"""The planar robot: heading slices, the paper's ellipsoid over (x, y, cos, sin), and a point."""

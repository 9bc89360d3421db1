"""The planar robot: heading slices, anchored at past corrections, and a point filter."""

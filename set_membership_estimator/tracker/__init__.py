"""Stamped events in, estimates out: order, late data, status and recovery."""

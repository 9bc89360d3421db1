"""Guaranteed state estimation from bounded disturbances and sporadic bounds."""

"""Recordings in and out. Knows nothing of estimation."""

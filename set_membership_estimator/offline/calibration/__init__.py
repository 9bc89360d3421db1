"""`sme calibrate`: error bounds from recordings."""

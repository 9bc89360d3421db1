"""`sme check`: a configuration, in plain words."""

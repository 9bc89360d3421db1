"""`sme replay`: the tracker driven from a bag, and its results."""

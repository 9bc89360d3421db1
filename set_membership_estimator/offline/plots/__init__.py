"""`sme plot`: pictures of a replay."""

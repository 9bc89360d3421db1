"""Geometry for a linear model whose `positions` are a place in two or three dimensions (docs/models.md)."""

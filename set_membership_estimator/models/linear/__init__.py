"""The paper's linear system, continuous or discrete."""

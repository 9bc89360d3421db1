"""A set for each way in which the fault budget can have been spent (docs/faults.md)."""

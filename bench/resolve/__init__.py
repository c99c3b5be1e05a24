"""The cost of solving again, and what a warm start saves."""

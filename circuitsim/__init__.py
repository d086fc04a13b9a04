"""A DC circuit simulator."""

"""Measured tables, starting values, fits, uncertainty."""

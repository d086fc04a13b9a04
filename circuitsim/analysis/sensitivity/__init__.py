"""Derivatives of an output by every parameter, and the small-signal transfer from each source."""

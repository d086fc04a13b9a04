"""Rigorous bounds on expression graphs."""

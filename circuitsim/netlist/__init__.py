"""YAML and SPICE, in and out."""

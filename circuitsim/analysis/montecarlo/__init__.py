"""Random samples and corners."""

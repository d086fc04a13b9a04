"""The Newton family of methods, free of circuits."""

"""Elements, the graph, topology rules."""

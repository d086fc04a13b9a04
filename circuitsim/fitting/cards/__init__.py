"""A fit written as netlist text, in SPICE and in YAML."""

"""Modified nodal analysis: unknowns, f(v), Df(v), sparse LU."""

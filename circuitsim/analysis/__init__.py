"""Operating points, proof, stability, sweeps, sensitivity, Monte Carlo."""

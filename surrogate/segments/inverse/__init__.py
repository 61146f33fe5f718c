"""From observables z to (a, i, r_nl): refinement on exact physics, and the posterior."""

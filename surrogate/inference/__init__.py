"""From measurements to a black hole: refinement, ridges, arcs and whole images."""

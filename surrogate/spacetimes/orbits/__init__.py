"""Circular orbits of gas and of light on the equator, and the discs that the gas makes."""

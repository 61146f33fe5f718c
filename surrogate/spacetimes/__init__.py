"""Metrics, and what follows from them alone.

`spacetime` is the public class, `families` has the named metrics, and `formulas` reads a user's.
`curves` gives the critical curve and the shadow, and `orbits` the circular orbits of gas and light.
"""

"""Optimisation and importance sampling over the spin, the inclination and one more number.

`slopes` differentiates residuals, and `optimise` descends them. `importance` samples a posterior
with the `proposals`, which live in the coordinates of `straight`.
"""

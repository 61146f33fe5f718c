"""From one track of a telescope's visibilities to a posterior.

`readers` opens each format, and `telescope` describes the arrays. `preparing` averages the data,
`imager` reconstructs an image, `ring_test` asks whether it is a ring, and `fit` hands it to the
network unless one of the `refusals` holds. `polarisation` solves for Q, U and the leakage.
"""

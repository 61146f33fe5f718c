"""From an image to a posterior.

`readers` opens each format. `network` runs image.onnx, `refusals` says when it is not trusted, and
`fit` joins the two. `ridges` and `ridge_fit` go through the ring's ridge instead. `polarisation`
measures Q and U. `methods` lists the ways for `fit`.
"""

"""Many epochs of one black hole, to one result.

`nights` fits each input alone, `selection` and `agreement` decide which count, and `weighing` and
`pooling` join their posteriors. `campaign` does all of that in order. `images` averages the
nights' images, and `panels` draws them.
"""

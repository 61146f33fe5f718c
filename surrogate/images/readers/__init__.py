"""Reading images.

`fits_image` reads FITS, with `fits_geometry` for its axes and `fits_cards` for its planes. `hdf5`
hands a file to `ipole`, `raptor` or `ehtim_image`, and `blacklight` reads that program's arrays.
`pixel_list` reads tables with a row for each pixel, and `pixel_polarisation` finds their Q and U.
All of them choose a frame with `frames`, and add Q and U with `polarised`.
"""

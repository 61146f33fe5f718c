"""Many epochs of one black hole, to one result.

`campaign` has the steps in order. `nights` fits each input alone, and `selection`, `tension` and
`agreement` decide which count. `averaging` aligns and averages images, for `mean_of_images` and
`mean_of_tracks`. `season` fits the mean of tracks, which `network` reads with its `conditions`.
`scene` and `panels` draw the result.
"""

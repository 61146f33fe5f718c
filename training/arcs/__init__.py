"""The arc network: from measured points of a long piece of the ring to a calibrated posterior.

`settings` has the config's keys, and `run` goes from them to a model folder.

The training data: `rings` gives exact points, `layouts` their places, `errors` their noise, and
`filters` smooths them. `draws` puts those together, `impostors` spoils them, and `examples` turns
them into features.

The graph: `ordering` sorts the points along the arc, `harmonics` fits waves to them, and `features`
describes the fits, with `noise_features`, `shape_features` and `spacing_features`.
`network` holds the two MLPs, `posterior` the mixture that they give, and
`export` writes the file. `first_format` opens the files of release 0.5.0.
"""

"""The arc network: from measured points of a long piece of the ring to a calibrated posterior.

`settings` has the config's keys, and `run` goes from them to a model folder.

The training data: `rings` gives exact points, `layouts` their places, `errors` their noise, and
`measuring` what their user knows. `handling` resamples and rounds them, and smooths them with
`filters`. `draws` puts those together, `impostors` spoils them, and `examples` turns them into
features.

The graph: `ordering` sorts the points along the arc, `harmonics` fits waves to them, and `features`
describes the fits, with `noise_features`, `shape_features`, `spacing_features` and
`depth_features`. `network` holds an `mlp` for the `posterior`, one for impostors, and one for the
`smoothing`. `export` writes the file.
`first_format` opens the files of release 0.5.0.
"""

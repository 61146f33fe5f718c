"""What every fit shares.

`options` checks the settings, `scale` puts a source into M, and `pipeline` runs a `method`.
`fit` is the result; `text` and `figure` show it, and `result_file` reads it back.
`many_inputs` selects and names the inputs of `--epochs`. `likelihood` checks a likelihood's
arguments.
"""

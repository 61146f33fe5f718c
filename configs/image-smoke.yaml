# A useless but complete image network in about a minute, to check an installation or a table.
network: image
scenes: 24
held_out_scenes: 8
start: null
width: 16
depth: 1
epochs: 4
batches: 5
batch_size: 32

# A useless but complete visibilities network in about a minute, to check an installation.
network: visibilities
pictures: 16
held_out_scenes: 8
scenes: 8
start: null
width: 16
depth: 1
epochs: 2
batches: 4
batch_size: 32

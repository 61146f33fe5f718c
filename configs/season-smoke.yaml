# A rough season network in under a minute, to try the pipeline. It is of no use for science.
network: season
processes: 1
nights: 16
held_out_nights: 12
emulator_steps: 4
emulator_batch_size: 4
sources: 48
examples: 64
start: null
width: 32
depth: 1
epochs: 2
batches: 2
batch_size: 16
calibration_means: 8

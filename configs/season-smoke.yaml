# A rough season network in under a minute, to try the pipeline. It is of no use for science.
network: season
nights: 4
calibration_nights: 12
held_out_nights: 12
emulator_steps: 4
emulator_batch_size: 4
sources: 48
examples: 64
epochs: 2
batches: 2
batch_size: 16
calibration_means: 8

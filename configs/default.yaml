# Makes the shipped models. A config of your own needs only the keys that it changes.
seed: 1
threads: 1             # more threads change the rounding, and so the exact weights
accelerator: auto      # Lightning's
start: null            # the weights to start from: shipped, a model folder, or null for random ones
basis: null            # or a table with 8 rows (c0..c7) and 3 to 8 columns, relative to this file
spacetime: kerr        # or NAME:q, such as kerr-newman:0.4
pairs: 1000000
held_out_points: 64000 # points of the 40³ grid used for scoring; 64000 is all of them
domain:                # spins are shares of the largest that has a horizon, which for Kerr is 1
  spin_min: 0.01
  spin_max: 0.998
  inclination_min_deg: 1.0
forward:
  width: 64
  depth: 4
  epochs: 100
  batch_size: 1024
  learning_rate: 0.002
inverse:
  width: 64
  depth: 5
  epochs: 140
  batch_size: 1024
  learning_rate: 0.002

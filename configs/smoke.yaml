# Rough models in under a minute, to check an installation or a new basis.
pairs: 20000
held_out_points: 1000
forward: {width: 24, depth: 2, epochs: 8, batch_size: 256, learning_rate: 0.01}
inverse: {width: 24, depth: 2, epochs: 8, batch_size: 256, learning_rate: 0.01}

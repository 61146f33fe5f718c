# The last run of those that made the shipped arc.onnx; it had `start` set to the one before it,
# which was much alike. A config of your own needs `network: arc` and the keys that it changes.
network: arc
seed: 3
threads: 1             # more threads change the rounding, and so the exact weights
accelerator: auto      # Lightning's
spacetime: kerr        # or NAME:q or a formula; a family, such as kerr-newman, gives q too
start: null            # the weights to start from: shipped, a model folder, or null for random ones
arcs: 3500000
held_out_arcs: 60000   # this many to watch the loss, as many to set the domain, and as many to score
width: 192
depth: 5
epochs: 8
batch_size: 2048
learning_rate: 0.004
refused_share: 0.002   # of true arcs are put out of the domain; a larger share catches more impostors

# The network refuses an arc that lies outside the ranges below. One number fixes a range, and a
# share of 0 leaves that kind of arc out.
errors:
  noise: [0.002, 0.2]       # M: the standard deviation of each coordinate
  smoothed_share: 0.47      # of arcs have errors that are correlated along them
  filtered_share: 0.28      # of those had x and y themselves smoothed, which shrinks the ring
  smoothing: [0.4, 60]      # points: the standard deviation of the kernel that smooths those errors
  longest_smoothing: 0.15   # the most that this may be, as a share of the ring
  resampled_share: 0.19     # of arcs are interpolated from fewer points, by chords or by a spline
  combined_share: 0.25      # of the filtered and the resampled arcs went through both steps
  rounded_share: 0.22       # of them were then rounded coarsely, or traced again from a plot
  stacked_share: 0.13       # of the smoothed and the resampled arcs are several tracings of one
  digitised_share: 0.03     # of arcs are rounded to pixels; all the rest have independent errors
layouts:
  points: [30, 1000]
  ring_covered: [0.2, 1]    # the share of the ring that the points cover
  broken_share: 0.35        # of arcs come in several pieces
  pieces: [2, 8]            # of those
  shifted_share: 0.1        # of those have a shift for each piece, as if they were traced apart
priors:
  scale_share: 0.32         # of arcs have an uncertain scale
  scale_sd: [0.001, 0.1]    # its standard deviation, as a share of M
  offset_share: 0.25        # of arcs lie off the critical curve
  offset: [-0.1, 0.4]       # M: the mean of that distance, outward
  offset_sd: [0.003, 0.3]   # M: its standard deviation
  inclination_share: 0.3    # of arcs come with a prior on the inclination, of any width

# Makes the shipped image.onnx, in the stages at the end. A config of your own needs
# `network: image` and the keys that it changes; it is one stage, unless it lists its own.
network: image
seed: 2
threads: 1            # for the network; one more core draws scenes and prepares batches
accelerator: auto     # Lightning's
scenes: 32000         # black holes, each with four flows and one impostor; 115 kB of disk each
held_out_scenes: 1000 # this many to calibrate the intervals, and as many again to score them
labelled: null        # or a table of your own images, relative to this file: docs/retraining.md
start: shipped        # the weights to start from: shipped, a model folder, or null for random ones
width: 128
depth: 5
epochs: 48            # a checkpoint is saved after each
batches: 80           # in an epoch
batch_size: 224
learning_rate: 0.001
direct_share: 0.125   # of the examples are flows with no photon ring, which it learns to refuse
toy_share: 0.2        # are spheres and sharp-edged discs, or else drawn rings on halos, to be refused
margin: 1.3           # further widening of the intervals, for the least familiar flows that it takes
typical_margin: 1.2   # and for familiar ones, since a flow unlike ours can look familiar
spin_floor: 0.01      # SDs added in quadrature; familiar flows get 40% of them
inclination_floor: 0.02 # radians
flows:                # shares of the flows, then [low, high]; lengths in M, angles in radians
  thin_share: 0.3
  jet_share: 0.3      # of the thick ones
  tilted_share: 0.15
  retrograde_share: 0.25
  outflow_share: 0.3
  turbulent_share: 0.55
  absorbing_share: 0.45
  banded_share: 0.15  # light from a Gaussian band in ln r, 0.12 to 0.9 wide
  funnel_share: 0.22  # light from the funnel's wall, with a dark or faint equator
  distant_share: 0.06 # a disc that peaks 6 to 14 M out
  halo_share: 0.05    # a wide, nearly round halo
  compact_share: 0.0  # light that rises steeply toward the horizon, mostly inside the photon ring
  lopsided_share: 0.2 # unequal light above and below the equator; twice as often in funnels
  spot_share: 0.08    # one hot spot
  height: [0.07, 0.8] # H/R
  tilt: [0.0, 0.15]
  rotation: [0.2, 1.1] # of a Kepler-like angular momentum
  infall: [0.0, 0.7]  # of free fall
  peak_radius: [1.0, 6.5]
  inner_slope: [-3.0, 8.0]
  outer_slope: [-6.5, -1.0]
  redshift_power: [1.8, 4.8]
  turbulence: [0.1, 1.5] # SD of ln(emissivity)
  optical_depth: [0.05, 10.0]
stages:               # each changes some of the keys above, and starts from the one before it
  - start: null
    seed: 1
    scenes: 45000
    depth: 4
    epochs: 170
    batch_size: 192
    learning_rate: 0.003
    direct_share: 0
    toy_share: 0
    flows:
      thin_share: 0.27
      turbulent_share: 0.6
      funnel_share: 0
      distant_share: 0
      halo_share: 0
      lopsided_share: 0
      spot_share: 0
      optical_depth: [0.05, 6.0]
  - {seed: 2, scenes: 40000, epochs: 120, learning_rate: 0.0022, direct_share: 0, toy_share: 0}
  - {seed: 2, scenes: 16000, epochs: 36, direct_share: 0, toy_share: 0}
  - {seed: 2, direct_share: 0, toy_share: 0}
  - {seed: 3, epochs: 110, learning_rate: 0.0012, direct_share: 0, toy_share: 0}
  - {seed: 4, epochs: 80, learning_rate: 0.0008, toy_share: 0}
  # In the shipped network's stages above, fewer images were stretched or saturated than now are,
  # and no logarithm was negative. No key restores that.
  - {seed: 5, scenes: 18000, epochs: 60, learning_rate: 0.0008}

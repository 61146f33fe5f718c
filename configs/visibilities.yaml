# Makes the shipped visibilities.onnx, in the stages at the end. A config of your own needs
# `network: visibilities` and the keys that it changes. Keys that are not here are as in image.yaml.
network: visibilities
seed: 21
pictures: 30000       # observations that go through the imager; 8 kB of disk each
held_out_scenes: 700  # this many tracks to calibrate the intervals, and as many to score them
orbit_share: 0.5      # of the random arrays have a dish in orbit
sgra_share: 0.17      # of the tracks are on Sgr A*
impostor_share: 0.16  # of the sources have no ring
coverage: null        # or an array's name, a station table or a UVFITS file, for half of those
labelled: null        # or a table of your own images, for half of those
scenes: 12000         # ray-traced flows, which are blurred to stand in for reconstructed images
stand_in_share: 0.5
start: shipped        # the image network's weights; a model folder gives its visibilities.onnx
epochs: 50
batch_size: 320
learning_rate: 0.0012
typical_margin: 1.15
flows:                # more compact than the image network's, as M87* is, and as turbulent
  funnel_share: 0.13
  distant_share: 0.02
  halo_share: 0.02
  compact_share: 0.3
  spot_share: 0.03
  banded_share: 0.08
  thin_share: 0.33
  peak_radius: [1.0, 5.5]
  inner_slope: [-3.0, 6.0]
  outer_slope: [-6.5, -1.8]
  redshift_power: [2.0, 4.3]
  optical_depth: [0.05, 4.0]
stages:               # a later one learns from the earlier images too
  - {pictures: 16000, scenes: 8000, epochs: 20, held_out_scenes: 40}
  - {pictures: 24000, epochs: 40, held_out_scenes: 40, stand_in_share: 0.4}
  - {pictures: 30000, epochs: 60, learning_rate: 0.001, stand_in_share: 0.35}

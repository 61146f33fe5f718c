# Makes the shipped visibilities.onnx. A config of your own needs `network: visibilities` and the
# keys that it changes. Keys that are not here are as in image.yaml.
network: visibilities
seed: 1
pictures: 30000       # observations that go through the imager; 8 kB of disk each
held_out_scenes: 1000 # this many pictures to calibrate the intervals, and as many to score them
orbit_share: 0.62     # of the random arrays have a dish in orbit
coverage: null        # or an array's name, a station table or a UVFITS file, for half the pictures
labelled: null        # or a table of your own images, for half the pictures
scenes: 16000         # of the image network's, which are blurred to stand in for more pictures
stand_in_share: 0.6
start: shipped        # the image network's weights
epochs: 50
learning_rate: 0.0012
margin: 1.15
flows:                # more compact and calmer than the image network's, as M87* is
  funnel_share: 0.15
  distant_share: 0.02
  halo_share: 0.02
  spot_share: 0.03
  banded_share: 0.08
  thin_share: 0.33
  turbulent_share: 0.45
  peak_radius: [1.0, 5.5]
  inner_slope: [-3.0, 6.0]
  outer_slope: [-6.5, -1.8]
  redshift_power: [2.0, 4.3]
  turbulence: [0.1, 1.1]
  optical_depth: [0.05, 4.0]

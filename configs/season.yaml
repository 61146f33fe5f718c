# The run that made the shipped season.onnx. It started from visibilities.onnx as shorter runs on
# mean images had left it. A config of your own needs `network: season` and the keys that it changes.
# It may also have the section `flows` of image.yaml; the default is that of visibilities.yaml.
network: season
seed: 45
threads: 1              # for the network
processes: 1            # that observe seasons and trace flows
accelerator: auto       # Lightning's
inclination_deg: [0, 90] # the prior's range; narrow it for a source whose view is known
array: null             # or one of eht2017, eht2025, ngeht and bhex, in place of random arrays
orbit_share: 0.78       # of the random arrays have a dish in orbit
sgra_share: 0.12        # of the seasons are on Sgr A*
direct_share: 0.2       # of the sources have no photon ring
nights: 14000           # that go through the imager, to teach the emulator and the network
calibration_nights: 8750 # more of them, to calibrate the intervals; the emulator learns these too
held_out_nights: 3750   # more again, to score the intervals
emulator_steps: 6000
emulator_batch_size: 12
sources: 4200           # that are ray-traced for each epoch, and serve for eight; 8 kB of memory each
examples: 8000          # that the emulator makes of those for each epoch; 8 kB of memory each
start: shipped          # the weights to start from: shipped, a model folder, or null for random ones
width: 128
depth: 5
epochs: 52              # a checkpoint is saved after each
batches: 200            # in an epoch
batch_size: 320
learning_rate: 0.0015
calibration_means: 2400 # mean images that calibrate the intervals, and as many that score them
margin: 1.2             # further widening of the intervals, for the least familiar flows that it takes
typical_margin: 1.1     # and for familiar ones, since a flow unlike ours can look familiar
spin_floor: 0.01        # SDs added in quadrature; familiar flows get 40% of them
inclination_floor: 0.02 # radians

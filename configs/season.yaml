# Makes the shipped season.onnx. A config of your own needs `network: season` and the keys that it
# changes. It may also have the section `flows` of image.yaml; the default is that of visibilities.yaml.
network: season
seed: 45
threads: 1              # for the network; one more core observes seasons and draws flows
accelerator: auto       # Lightning's
inclination_deg: [0, 90] # the prior's range; narrow it for a source whose view is known
array: null             # or one of eht2017, eht2025, ngeht and bhex, in place of random arrays
orbit_share: 0.78       # of the random arrays have a dish in orbit
sgra_share: 0.12        # of the seasons are on Sgr A*
direct_share: 0.2       # of the sources have no photon ring
nights: 6000            # that go through the imager, for the emulator to learn from
held_out_nights: 2000   # more of them, to calibrate the intervals and to score them
emulator_steps: 1500
sources: 60000          # ray-traced flows, which go through the emulator; 8 kB of disk each
repeats: 3              # examples of each, with other arrays and noise; 3 kB of disk each
width: 256
depth: 3
epochs: 8               # a checkpoint is saved after each
batch_size: 1024
learning_rate: 0.003
margin: 1.1             # further widening of the intervals, for gas that is unlike ours

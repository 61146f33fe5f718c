# A rough arc network in under a minute, to check an installation or a spacetime.
network: arc
arcs: 20000
held_out_arcs: 2000
width: 32
depth: 2
epochs: 4
batch_size: 256

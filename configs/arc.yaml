# Makes the shipped arc.onnx. A config of your own needs `network: arc` and the keys that it changes.
network: arc
seed: 1
threads: 1            # more threads change the rounding, and so the exact weights
accelerator: auto     # Lightning's
spacetime: kerr       # or NAME:q or a formula; a family, such as kerr-newman, gives q too
start: null           # the weights to start from: shipped, a model folder, or null for random ones
arcs: 2000000
held_out_arcs: 60000  # this many to watch the loss and set the domain, and as many again to score
width: 160
depth: 4
epochs: 12
batch_size: 2048
learning_rate: 0.004
refused_share: 0.005  # of true arcs are put out of the domain; a larger share catches more impostors

# Forward and inverse networks for one other spacetime, with shorter training than the default's.
spacetime: kerr-newman:0.4
forward: {epochs: 30}
inverse: {epochs: 90}

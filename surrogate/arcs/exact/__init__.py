"""The exact fit: every point of a trace against the critical curve. Start with `fit`.

The data: `ring` orders the points, `pixels` finds their rounding, `polygons` finds straight
interpolation, and `bins` holds averages.
The likelihood: `distance`, `marginal` and `offsets`; `model`, and `family` with `strength` for q.
The errors: `noise` weighs their `correlations` on the residuals' `waves`, against the `shapes` of
misfits; `uneven` finds noise that varies along the arc, and `stacked` several tracings in one.
Smoothing of x and y: `filters` asks the arc network about it, and `shrinkage` allows for it.
The posterior: `search` finds the modes, `checks` judges them, and `sampler` draws.
Many traces: `joined` adds their likelihoods, and `agreement` finds those that contradict the rest.
Planning: `simulate`, `precision` and `forecast`.
"""

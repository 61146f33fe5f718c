"""Linear polarisation and the stations' leakage, from a track's cross hands.

`fit` runs the steps, or says why a track has no polarisation:

- `checks` holds what the data must pass; `hand_phases` corrects each station's R - L phase.
- `exchanged` finds a station whose R and L are exchanged, for which the whole fit is refused.
- `equations` writes the cross hands as a model that is linear in the source and in the leakage,
  and `rows` chooses the data for it.
- `field` describes the source, `noise` what that description leaves out, and `stations` the mounts
  and the leakage that the stations may have.
- `evidence` solves the model under any one hypothesis, `search` weighs the hypotheses, and
  `solving` averages over them.
- `intervals` turns the posterior into the EHT's measures, and `leakage` into each station's report.
- `remarks` has the warnings, and `cross_hands` what the figure and the saved files need.
"""

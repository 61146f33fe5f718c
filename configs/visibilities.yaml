flows:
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

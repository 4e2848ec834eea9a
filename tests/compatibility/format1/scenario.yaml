# A scenario of format 1, with its JSON and a sky table beside it. Never change these files.
format: 1
name: format 1
description: Every form that the format has.
model: [vane, two-load]
options: {site: sky.npz}
inputs:
  frequency: 230000 MHz
  image_frequency: 229.5
  pwv: 1 mm +- 5%
  elevation: 0.8 rad
  R_i: -10 +- 0.5 dB
  eta_l: {value: 0.98, half_width: 0.01, distribution: triangular, note: a note}
  T_load: 10 +- 0.5 degC
  T_spill: (270 ± 2) K
  f: {readings: [0.501, 0.498, 0.502, 0.499]}
  T_load1: 310.0(1) K
  T_load2: {value: 400 K, components: [{U: 0.2 K, k: 2}, {half_width: 50 mK, distribution: arcsine}]}
  f1: 0.08 +/- 0.1%
  f2:
    from: {model: custom, equations: {y: area / beam}, inputs: {area: 8 +- 0.01 cm^2, beam: 0.01 m^2}}
correlations:
  - [T_load1, T_load2, 0.8]
extra_terms: {pointing: 0.5%, ripple: 20 mK}
coverage: 99%
cases:
  - dry: {}
    given: {tau: 0.3 +- 2%, T_m: {value: 260, u: 4, dof: 12}}
  - as built: {}
    worse: {R_i: {u_factor: 2}, T_load: {u: 1 K}}
requirements:
  - {name: accuracy, max: 9%, k: 2, model: vane, case: dry, over: {pwv: {from: 0.5, to: 2}, elevation: [30, 60]}}
  - {name: one term, max: 1 K, term: T_load1}

# Every part of format 1. Users have stored such files, so this one must open unchanged in every release.
format: 1
title: Format 1
temp: 37
options: {tnom: 27, gmin: 1p}
global: [rail]
start: {no: 1}
vary: {R1: 5%}
params: {E: 6, R: 2*half, half: 0.5k}
models:
  warm: {type: resistor, tc1: 0.1}
  fast: {type: diode, is: 1p, tnom: 37}
subcircuits:
  tap:
    ports: [out]
    params: {r: 1k}
    elements:
      - {name: R1, type: resistor, nodes: [rail, out], value: r}
      - {name: R2, type: resistor, nodes: [out, gnd], value: 1k}
elements:
  V1: {type: vsource, nodes: [rail, 0], value: E}
  R1: &load {type: resistor, nodes: [rail, no], value: R}
  R2: {<<: *load, nodes: [no, 0], model: warm}
  X1: {type: tap, nodes: [010], r: 2k}
  E1: {type: vcvs, nodes: [on, 0, no, 010], value: 1e3}
  G1: {type: vccs, nodes: [0, g, no, 0], value: 1m}
  N1: {type: nonlinear, nodes: [g, 0], i: 1m*v**2}
  VS: {type: vsource, nodes: [rail, s], value: 0}
  N2: {type: nonlinear, nodes: [s, 0], v: 2k*i + 1e6*i**2}
  F1: {type: cccs, nodes: [0, f], control: VS, value: 1}
  N3: {type: nonlinear, nodes: [f, 0], table: [[0, 0], [1, 1m], [2, 5m]]}
  H1: {type: ccvs, nodes: [h, 0], control: VS, value: 1}
  I1: {type: isource, nodes: [0, c], value: 1m}
  N4: {type: nonlinear, nodes: [c, 0], table: [[0, 0], [1, 1m], [2, 5m]], interpolation: cubic}
  I2: {type: isource, nodes: [0, d], value: 1m}
  D1: {type: diode, nodes: [d, 0], model: fast, area: 2}
  C1: {type: capacitor, nodes: [d, 0], value: 1uF}
  L1: {type: inductor, nodes: [no, l], value: 1m}
  L2: {type: inductor, nodes: [l, k], value: 1m}
  K1: {type: coupling, inductors: [L1, L2], value: 0.5}
  T1: {type: line, nodes: [k, 0, t, 0]}

# Every pulse in pulses/, at two flip angles and two T2s:
#   blochcl batch samples/batch/jobs.yaml -o results
version: 1
defaults:
  gz: 10mT/m
  z: -15..15mm/301
  output: profile.npy
jobs:
  - name: slice
    input: pulses/*.csv
    matrix:
      flip: [30deg, 90deg]
      t2: [50ms, 100ms]

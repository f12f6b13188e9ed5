# A GOIA pulse inverts a 20 mm slice with a sweep of 20 kHz.
# It is adiabatic, so the slice stays the same at any B1 above about 70 % of its own.
version: 1
title: GOIA-WURST inversion
design:
  goia: {thickness: 20mm}
z: -15..15mm/301
b1-scale: 0..1.5/61

# A spectral-spatial pulse that excites water in a 10 mm slice at 3 T.
# Fat, at -3.4 ppm, lies half-way to the first frequency side lobe and stays at rest.
version: 1
title: Spectral-spatial water excitation
design:
  spectral-spatial: {separation: 3.4ppm, thickness: 10mm, flip: 90deg, exact-thickness: yes}
b0: 3T
df: -10..10ppm/301
z: -15..15mm/151
show: waveform,mxy,mz

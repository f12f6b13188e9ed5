# Five hard pulses on eight channels, with gradient blips between them, even out the flip.
# The design names no maps, so it takes those of the job.
version: 1
title: kT-points on eight channels
design:
  kt-points: {points: 5, flip: 30deg}
x: -100..100mm/101
y: -100..100mm/101
map: {b1-scale: data/b1_channels.nii.gz, mask: data/mask.nii.gz}

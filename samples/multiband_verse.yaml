# Four slices at once, with phases that keep their summed B1 low.
# VERSE then plays the pulse as fast as 12 uT allows, in under 3 ms.
version: 1
title: Multiband excitation with VERSE
design:
  - multiband: {bands: 4, thickness: 5mm, separation: 20mm, time-bandwidth: 4, flip: 90deg}
  - verse: {max-b1: 12uT}
z: -50..50mm/1001

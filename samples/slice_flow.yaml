# Tutorial snippet 8: a 2 mm slice, excited while the spins flow through it.
# z is where a spin starts, so the slice appears shifted upstream, the more the faster the flow.
version: 1
title: Slice selection with through-plane flow
design:
  sinc: {duration: 3.2ms, time-bandwidth: 4, flip: 90deg, thickness: 2mm, exact-thickness: no}
z: -3..3mm/401
vz: -100:0.5:100cm/s

"""Refines a small-tip spiral pulse at 90°, over a range of B1 and off-resonance.

Writes the pulse as refined.csv, and its profile before and after as refined.png.
"""

import numpy as np

import blochcl

RADIUS = 0.04  # m
RESOLUTION = 0.012  # m; no pulse draws a sharper edge, so this near the rim nothing counts

design = blochcl.Design(
    "spiral",
    size=2 * RADIUS,
    fov="240mm",
    resolution=RESOLUTION,
    flip="90deg",
    dt="16us",
    max_slew=60,
)
position = np.linspace(-0.1, 0.1, 41)
radius = np.hypot(position[:, None], position)
found = blochcl.optimize(
    design,
    x=position,
    y=position,
    b1_scale=[0.9, 1, 1.1],
    df=[-30, 0, 30],
    target=np.where(abs(radius - RADIUS) > RESOLUTION, radius < RADIUS, np.nan),
    max_b1="20uT",
    evaluations=30,
)
print(f"NRMSE of |Mxy|: {found.before['nrmse']:.4f} before, {found.after['nrmse']:.4f} after")
blochcl.convert(found.waveform, "refined.csv")

plane = "-100..100mm/201"
pulses = {"Small-tip design": blochcl.waveform(design), "Refined": found.waveform}
blochcl.plot(
    {name: blochcl.run(p, x=plane, y=plane, b1_scale=0.9, df=30) for name, p in pulses.items()},
    "refined.png",
    title="At 90 % of B1 and 30 Hz off resonance",
    show="mxy",
    scale="db",
)

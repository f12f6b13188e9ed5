"""What the functions that differentiate share."""

import ctypes
from dataclasses import dataclass, replace

import numpy as np

from . import _library
from ._arrays import Complexes, Floats
from ._calls import warn
from ._sources import Source
from ._waveform import Waveform


@dataclass(frozen=True, eq=False)
class Derivatives:
    """A loss, and its derivatives by every sample of the waveform.

    b1             by Re b1, plus i times that by Im b1, per T: (samples,) or (samples, channels)
    gradient       per T/m: (samples, 3)
    magnetization  the final M over the grid
    """

    loss: float
    b1: Complexes
    gradient: Floats
    magnetization: Floats


class DerivativeArrays:
    """For the library to fill, as an argument."""

    def __init__(self, b1_shape: tuple[int, ...], grid: tuple[int, ...]) -> None:
        count, channels = (*b1_shape, 1)[:2]
        self._arrays = np.empty(b1_shape, complex), np.empty((count, 3)), np.empty((*grid, 3))
        self._filled = _library.Derivatives(
            count, channels, 0, *(a.ctypes.data for a in self._arrays)
        )
        self._as_parameter_ = ctypes.byref(self._filled)

    def found(self) -> Derivatives:
        return Derivatives(self._filled.loss, *self._arrays)


def b1_shape(source: Source, count: int, channels: int) -> tuple[int, ...]:
    is_column = isinstance(source, Waveform) and source.b1.ndim == 2
    return (count, channels) if channels > 1 or is_column else (count,)


def with_own_samples(source: Source) -> Source:
    """The library divides RF samples on a ramp, but a Waveform's values must keep their places."""
    if not isinstance(source, Waveform) or not source.slew.any():
        return source
    rf = abs(source.b1).reshape(len(source), -1).sum(axis=1) + abs(source.transverse)
    # The second Magnus term of each sample, for protons 0.2 m from the centre.
    rate = 2.675e8  # rad/s/T
    error = np.sum(rate**2 * rf * 0.2 * np.linalg.norm(source.slew, axis=1) * source.dt**3) / 12
    if error > 4e-5:
        warn(
            "slew: plans and derivatives play each RF sample of a Waveform at its mean gradient, "
            f"which may be off by {min(error, 2):.1g} of M0 at 0.2 m from the centre; give shorter "
            "samples, or the waveform's file, whose samples are then divided"
        )
    return replace(source, slew=np.where(rf[:, None] > 0, 0, source.slew))

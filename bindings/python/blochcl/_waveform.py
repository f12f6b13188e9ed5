"""A waveform as arrays."""

from __future__ import annotations

import os
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Complexes, Floats, fitted, flags, numbers
from ._calls import InputError

COLUMNS: dict[str, tuple[type, tuple[int, ...]]] = {
    **dict.fromkeys(("dt", "b1_freq", "df", "adc_phase"), (float, ())),
    **dict.fromkeys(("b1", "transverse"), (complex, ())),
    **dict.fromkeys(("gradient", "slew"), (float, (3,))),
    **dict.fromkeys(("adc", "spoil"), (bool, ())),
}
"""The type of each array, and the shape of one sample of it on one channel."""

EXTRAS = ("slew", "transverse", "spoil")
"""The arrays that most waveforms lack, and the library keeps apart from the others."""


@dataclass(frozen=True, eq=False, init=False)
class Waveform:
    """Samples as arrays, in SI units. One number serves for all samples.

    dt          the length of each sample, in s
    b1          complex RF in T: (samples,), or (samples, channels)
    gradient    T/m: (samples, 3), or (3,) for a constant one
    b1_freq     frequency modulation, in Hz
    df          off-resonance that varies in time, in Hz
    adc         whether the signal is taken at the sample's end
    adc_phase   rad
    slew        T/m/s, shaped like `gradient`: a ramp through each sample's gradient
    transverse  Bx + iBy in T, which no transmit sensitivity scales
    spoil       whether Mxy is set to 0 after the sample
    nucleus     a name such as "13C", or γ in Hz/T, for runs that give neither

    `a + b` plays b after a, and `2 * a` has twice the RF. The arrays are read-only;
    `dataclasses.replace` gives a waveform with others, so replace `slew` along with `gradient`.
    """

    dt: Floats
    b1: Complexes
    gradient: Floats
    b1_freq: Floats
    df: Floats
    adc: NDArray[np.bool_]
    adc_phase: Floats
    slew: Floats
    transverse: Complexes
    spoil: NDArray[np.bool_]
    if TYPE_CHECKING:
        nucleus: str | float | None
    else:
        nucleus: InitVar[str | float | None] = None  # `replace` keeps it; `fields` has arrays only

    __array_ufunc__ = None  # so that a NumPy number leaves the product to __rmul__

    def __init__(
        self,
        dt: ArrayLike,
        b1: ArrayLike = 0,
        gradient: ArrayLike = (0, 0, 0),
        *,
        b1_freq: ArrayLike = 0,
        df: ArrayLike = 0,
        adc: ArrayLike = False,
        adc_phase: ArrayLike = 0,
        slew: ArrayLike = (0, 0, 0),
        transverse: ArrayLike = 0,
        spoil: ArrayLike = False,
        nucleus: str | float | None = None,
    ) -> None:
        given = locals()
        arrays: dict[str, NDArray[Any]] = {}
        lengths: list[int] = []
        for name, (dtype, row) in COLUMNS.items():
            array = arrays[name] = numbers(name, given[name], float if dtype is bool else dtype)
            if row and array.shape[-1:] != row:
                raise InputError(
                    f"{name}: has the shape {array.shape}; give (samples, 3) for x, y, z"
                )
            if not array.size:
                raise InputError(f"{name}: has the shape {array.shape}; give it at least one value")
            if name in EXTRAS and not array.any():
                arrays[name] = np.zeros(row)  # so that `replace` can change the length without them
                continue
            lengths += array.shape[:1] if array.ndim > len(row) else ()
        count = next((length for length in lengths if length != 1), 1)
        for name, (dtype, row) in COLUMNS.items():
            shape = (count, *(arrays[name].shape[1:2] if name == "b1" else row))
            array = fitted(name, arrays[name], shape, float if dtype is bool else dtype)
            array = flags(name, array) if dtype is bool else array
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "nucleus", nucleus)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may lack some of the arrays."""
        Waveform.__init__(self, **state)

    def __len__(self) -> int:
        return len(self.dt)

    @property
    def channels(self) -> int:
        return self.b1.size // len(self)

    @property
    def t(self) -> Floats:
        """The start of each sample, in s."""
        return np.concatenate([[0], np.cumsum(self.dt[:-1])])

    @property
    def duration(self) -> float:
        return float(self.dt.sum())

    def scaled(self, *, b1: ArrayLike = 1, gradient: ArrayLike = 1, time: float = 1) -> Waveform:
        """With the RF, the gradients and the length of each sample multiplied.

        `b1` is complex, and may have one factor for each channel; `gradient` one for each axis.
        Stretching time keeps the amplitudes, and the phase that `b1_freq` sweeps.
        """
        stretch = float(fitted("time", time, ()))
        if not 0 < stretch < np.inf:
            raise InputError(f"time: is {stretch}; give a factor above 0")
        rf, axes = fitted("b1", b1, (self.channels,), complex), fitted("gradient", gradient, (3,))
        return replace(
            self,
            dt=self.dt * stretch,
            b1=self.b1 * rf,
            gradient=self.gradient * axes,
            slew=self.slew * axes / stretch,
            b1_freq=self.b1_freq / stretch,
        )

    def __mul__(self, factor: complex) -> Waveform:
        return self.scaled(b1=factor) if np.isscalar(factor) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Waveform:
        return self * (1 / divisor)

    def __neg__(self) -> Waveform:
        return self * -1

    @staticmethod
    def join(*pieces: Waveform) -> Waveform:
        """The pieces in turn. One without RF fits any number of channels."""
        if not pieces or not all(isinstance(piece, Waveform) for piece in pieces):
            raise InputError("join takes Waveforms; blochcl.waveform(source) makes one")
        driven = [piece for piece in pieces if piece.b1.any()] or list(pieces)
        if len(counts := sorted({piece.channels for piece in driven})) > 1:
            raise InputError(
                f"cannot join RF on {counts} channels; give each piece the same number"
            )
        nuclei = {piece.nucleus for piece in pieces} - {None}
        if len(nuclei) > 1:
            raise InputError(f"cannot join waveforms for different nuclei, {nuclei}; choose one")
        row = driven[0].b1.shape[1:]
        columns: dict[str, list[NDArray[Any]]] = {
            name: [getattr(piece, name) for piece in pieces] for name in COLUMNS
        }
        columns["b1"] = [
            b1.reshape(-1, *row) if b1.any() else np.zeros((len(b1), *row)) for b1 in columns["b1"]
        ]
        arrays = {name: np.concatenate(parts) for name, parts in columns.items()}
        return Waveform(**arrays, nucleus=nuclei.pop() if nuclei else None)

    def __add__(self, other: Waveform) -> Waveform:
        return self.join(self, other) if isinstance(other, Waveform) else NotImplemented

    def __radd__(self, start: int) -> Waveform:
        """For `sum`."""
        return self if isinstance(start, int) and start == 0 else NotImplemented

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        /,
        *,
        ax: Any = None,
        title: str | None = None,
    ) -> Any:
        """Draws RF and gradients on Matplotlib axes, and gives them; or with a path, into a file.

        `ax` is two Axes, or one for the RF with the gradients on its twin.
        """
        from ._plot import plot

        return plot(self, path, ax=ax, title=title)

    def __repr__(self) -> str:
        return f"<blochcl.Waveform: {len(self)} samples, {self.duration * 1e3:.6g} ms>"

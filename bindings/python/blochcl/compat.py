"""Hargreaves' bloch and SigPy's abrm and abrm_nd, with their own arguments, units and signs.

Each also takes the options of the back end: backend, device, method and precision. Without any, a
small problem runs on the float64 reference, and a large one on OpenCL, within 1e-4.
"""

from collections.abc import Mapping
from ctypes import c_size_t, c_void_p

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Complexes, Floats, numbers
from ._calls import InputError, call
from ._job import Job
from ._library import Matrix
from ._simulator import shared
from ._waveform import Waveform

__all__ = ["abrm", "abrm_nd", "bloch"]


def _job(options: Mapping[str, object]) -> Job:
    for name in options.keys() - {"backend", "device", "method", "precision"}:
        raise TypeError(f"unexpected keyword argument {name!r}")
    return Job(options)


def bloch(
    b1: ArrayLike,
    gr: ArrayLike,
    tp: ArrayLike,
    t1: float,
    t2: float,
    df: ArrayLike,
    dp: ArrayLike,
    mode: int = 0,
    mx: ArrayLike | None = None,
    my: ArrayLike | None = None,
    mz: ArrayLike | None = None,
    **options: object,
) -> tuple[Floats, Floats, Floats]:
    """Hargreaves' simulator, in which γ is 26753 rad/s/G.

    b1          M samples of RF, real or complex, in G
    gr          gradient in G/cm: (M,), or (M, 1 to 3)
    tp          one length for all samples, M lengths, or M rising end times, in s
    t1, t2      relaxation times, in s
    df          N off-resonances, in Hz
    dp          positions in cm: (P,), or (P, 1 to 3)
    mode        add 1 for the steady state, and 2 for every time point
    mx, my, mz  the starting magnetization, (P, N); by default 0, 0, 1

    Gives mx, my and mz as (P, N); with every time point as (M, P, N), or (M, P·N) if P or N is 1.
    """
    given = {"gr": gr, "tp": tp, "t1": t1, "t2": t2, "df": df, "dp": dp, "mode": mode}
    given |= {name: m for name, m in {"mx": mx, "my": my, "mz": mz}.items() if m is not None}
    rf = numbers("b1", b1, complex)
    arrays = {"b1": rf.real} | {name: numbers(name, values) for name, values in given.items()}
    # NumPy has no rows: (x, y, z) under a gradient of three columns is one position.
    if arrays["dp"].ndim == 1 and arrays["dp"].size * rf.size == arrays["gr"].size:
        arrays["dp"] = arrays["dp"][np.newaxis]
    columns = [np.asfortranarray(array) for array in arrays.values()]
    matrices = (Matrix * len(columns))(
        *(Matrix(len(a), a.size // max(len(a), 1), a.ctypes.data) for a in columns)
    )
    imaginary = np.asfortranarray(rf.imag)
    matrices[0].imaginary = imaginary.ctypes.data

    job, shape = _job(options), (c_size_t * 3)()
    call("job_set_hargreaves", job, matrices, len(matrices), shape)
    components = shared._run(job).values.reshape(-1, 3).T
    sizes = shape[:] if shape[2] > 1 else shape[:2]
    mx, my, mz = (values.copy().reshape(sizes, order="F") for values in components)
    return mx, my, mz


def abrm_nd(
    rf: ArrayLike, x: ArrayLike, g: ArrayLike, **options: object
) -> tuple[Complexes, Complexes]:
    """SigPy's Cayley-Klein parameters a and b at each of P positions.

    rf  M samples, in rad
    x   positions: (P, 1 to 3)
    g   gradient, in rad per sample and unit of x: (M, 1 to 3)
    """
    angles, points, turns = numbers("rf", rf, complex).ravel(), numbers("x", x), numbers("g", g)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3 or not np.isfinite(points).all():
        raise InputError(f"x: has the shape {points.shape}; give finite (positions, 1 to 3)")
    if turns.shape[1:] != points.shape[1:] or len(turns) < len(angles):
        raise InputError(f"g: has the shape {turns.shape}; give {(len(angles), points.shape[1])}")
    if not len(angles) or not len(points):
        return np.ones(len(points), complex), np.zeros(len(points), complex)

    # With these, a field is its angle per sample. SigPy turns the other way about it.
    dt, gamma = 1e-5, 1 / (2 * np.pi * 1e-5)
    gradient = np.pad(turns[: len(angles)], [(0, 0), (0, 3 - points.shape[1])])
    job = _job(options)
    fixed = {"gamma": gamma, "quantity": "propagator", "skip-metrics": True, "trust-units": True}
    for name, value in fixed.items():
        job.set(name, value)
    job.set_waveform(Waveform(dt, -angles, -gradient))
    coordinates = np.ascontiguousarray(points.T)
    xyz = (c_void_p * 3)(*(values.ctypes.data for values in coordinates))
    call("job_set_points", job, xyz, len(points))
    call("job_prefer_reference", job, len(points))
    result = shared._run(job)
    return result.alpha.flatten(), result.beta.flatten()


def abrm(
    rf: ArrayLike, x: ArrayLike, balanced: bool = False, **options: object
) -> tuple[Complexes, Complexes]:
    """As abrm_nd in one dimension, with x in cycles over the pulse.

    `balanced` adds a rewinder of half the gradient's area.
    """
    angles = numbers("rf", rf, complex).ravel()
    turns = np.full(len(angles), 2 * np.pi) / len(angles)
    if balanced:
        angles, turns = np.append(angles, 0), np.append(turns, -np.pi)
    return abrm_nd(angles, numbers("x", x).reshape(-1, 1), turns[:, np.newaxis], **options)

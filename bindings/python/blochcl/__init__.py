"""blochcl, a Bloch-equation simulator for MRI.

    result = blochcl.run("spiral.csv", x="-100..100mm/301", y="-100..100mm/301", t2=0.1)
    result.mxy, result.mz, result.axes["x"], result.metrics

Numbers are SI, with angles in radians and frequencies in Hz; text carries its own units.
`blochcl.compat` stands in for Hargreaves' bloch and SigPy's abrm and abrm_nd.
`blochcl.torch` and `blochcl.jax` make a Plan differentiable in those libraries.
"""

from importlib import import_module as _import_module

from . import compat
from ._calls import BlochWarning, CheckFailed, Error, InputError, SystemFailure
from ._derivatives import Derivatives
from ._library import c as _c
from ._options import list_keywords as _list_keywords
from ._plan import Plan
from ._plot import plot
from ._result import Result, load
from ._sequence import convert, info, waveform
from ._simulator import Optimization, Simulator
from ._simulator import shared as _shared
from ._sources import Design, Source
from ._waveform import Waveform

__version__: str = _c["version"]().decode()

run = _shared.run
gradient = _shared.gradient
optimize = _shared.optimize
batch = _shared.batch
compare = _shared.compare
devices = _shared.devices

_list_keywords(Simulator.run, Simulator.gradient, Simulator.optimize, Simulator.batch)
_list_keywords(Simulator.compare, Plan.__init__, waveform, info, convert)


def _optional_module(name: str) -> object:
    """Their libraries take seconds to import, and may be absent."""
    if name in ("torch", "jax"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


# Out of sight of type checkers, which would then accept any name.
globals()["__getattr__"] = _optional_module


__all__ = [
    "BlochWarning",
    "CheckFailed",
    "Derivatives",
    "Design",
    "Error",
    "InputError",
    "Optimization",
    "Plan",
    "Result",
    "Simulator",
    "Source",
    "SystemFailure",
    "Waveform",
    "batch",
    "compare",
    "compat",
    "convert",
    "devices",
    "gradient",
    "info",
    "load",
    "optimize",
    "plot",
    "run",
    "waveform",
]

"""The C API as ctypes declarations. Each follows its header in include/blochcl."""

import ctypes
import os
import sys
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

MESSAGE_SIZE = 2048
MAX_AXES = 20

OnWarning = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)
OnProgress = ctypes.CFUNCTYPE(c_bool, c_void_p, c_double)
OnEvaluation = ctypes.CFUNCTYPE(None, c_void_p, c_size_t, c_double)
OnJob = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_char_p, c_void_p)


class Report(ctypes.Structure):
    _fields_ = [
        ("status", c_int),
        ("message", ctypes.c_char * MESSAGE_SIZE),
        ("on_warning", OnWarning),
        ("on_progress", OnProgress),
        ("user", c_void_p),
    ]


class Option(ctypes.Structure):
    _fields_ = [
        *((name, c_char_p) for name in ("name", "placeholder", "help", "group")),
        ("kind", c_int),
        ("repeats", c_bool),
    ]


class Design(ctypes.Structure):
    _fields_ = [
        *((name, c_char_p) for name in ("name", "summary", "reference")),
        ("options", POINTER(Option)),
    ]


class Fact(ctypes.Structure):
    _fields_ = [
        ("key", c_char_p),
        ("label", c_char_p),
        ("kind", c_int),
        ("value", c_double),
        ("text", c_char_p),
        ("unit", c_char_p),
        ("scale", c_double),
    ]


class Axis(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p),
        ("length", c_size_t),
        ("values", c_void_p),
        ("unit", c_char_p),
        ("scale", c_double),
    ]


class Samples(ctypes.Structure):
    _fields_ = [
        ("count", c_size_t),
        ("channels", c_size_t),
        *((name, c_void_p) for name in ("dt", "b1", "gradient", "b1_freq", "df", "adc_phase")),
        ("adc", c_void_p),
    ]


class SampleExtras(ctypes.Structure):
    _fields_ = [(name, c_void_p) for name in ("slew", "transverse", "spoil")]


class PlanSizes(ctypes.Structure):
    _fields_ = [(name, c_size_t) for name in ("samples", "channels", "voxels", "values", "signal")]


class BatchOptions(ctypes.Structure):
    _fields_ = [
        ("shard", c_char_p),
        ("checkpoint", c_char_p),
        ("verify", c_bool),
        ("dry_run", c_bool),
        ("on_job", OnJob),
        ("user", c_void_p),
    ]


class Shape(ctypes.Structure):
    _fields_ = [
        *((name, c_size_t) for name in ("count", "channels", "rank")),
        ("lengths", c_size_t * MAX_AXES),
    ]


class Derivatives(ctypes.Structure):
    _fields_ = [
        ("count", c_size_t),
        ("channels", c_size_t),
        ("loss", c_double),
        *((name, c_void_p) for name in ("b1", "gradient", "magnetization")),
    ]


class Matrix(ctypes.Structure):
    _fields_ = [
        ("rows", c_size_t),
        ("columns", c_size_t),
        ("real", c_void_p),
        ("imaginary", c_void_p),
    ]


_POINTER, _TEXT, _SIZE = c_void_p, c_char_p, c_size_t

# The arguments, before the report, of the functions that give a status.
_FALLIBLE: dict[str, list[Any]] = {
    "batch": [_POINTER, _TEXT, _TEXT, _POINTER, _POINTER, _POINTER],
    "compare": [_POINTER, _POINTER, _TEXT, _POINTER],
    "design_find": [_TEXT, _POINTER],
    "device_count": [_POINTER, _POINTER],
    "device_facts": [_POINTER, _SIZE, _POINTER],
    "gradient": [_POINTER, _POINTER, _POINTER, _POINTER, _SIZE, _POINTER],
    "job_add_design": [_POINTER, _TEXT],
    "job_create": [_POINTER],
    "job_load": [_POINTER, _TEXT],
    "job_prefer_reference": [_POINTER, _SIZE],
    "job_set": [_POINTER, _TEXT, _TEXT],
    "job_set_design": [_POINTER, _TEXT, _TEXT],
    "job_set_full_waveform": [_POINTER, _POINTER, _POINTER],
    "job_set_hargreaves": [_POINTER, _POINTER, _SIZE, _POINTER],
    "job_set_list": [_POINTER, _TEXT, _POINTER, _SIZE],
    "job_set_map": [_POINTER, _TEXT, _POINTER, _SIZE],
    "job_set_pattern": [_POINTER, _POINTER, c_bool, _SIZE, _POINTER],
    "job_set_points": [_POINTER, _POINTER, _SIZE],
    "job_set_sensitivity": [_POINTER, _SIZE, _POINTER, _SIZE],
    "job_set_sweep": [_POINTER, _TEXT, _POINTER, _SIZE],
    "job_set_target": [_POINTER, _POINTER, c_bool, _SIZE, _POINTER],
    "job_set_weights": [_POINTER, _POINTER, _SIZE, _POINTER],
    "job_shape": [_POINTER, _POINTER],
    "optimize": [_POINTER, _POINTER, OnEvaluation, _POINTER, _POINTER],
    "plan_create": [_POINTER, _POINTER, _POINTER],
    "plan_execute": [_POINTER, _POINTER, _POINTER],
    "plan_gradient": [_POINTER, _POINTER, _POINTER, _POINTER],
    "plan_run": [_POINTER, _POINTER],
    "plan_set_waveform": [_POINTER, _POINTER, _POINTER],
    "plan_vjp": [_POINTER, _POINTER, _POINTER],
    "result_flip_map": [_POINTER, _POINTER],
    "result_load": [_TEXT, _POINTER],
    "result_read": [_POINTER, _SIZE, _SIZE, _POINTER],
    "result_save": [_POINTER, _TEXT, _POINTER],
    "result_save_signal": [_POINTER, _TEXT, _POINTER],
    "results_compare": [_POINTER, _POINTER, _POINTER, _TEXT, _POINTER],
    "results_plot": [_POINTER, _POINTER, _SIZE, _TEXT, _POINTER],
    "run": [_POINTER, _POINTER, _POINTER],
    "sequence_create": [_POINTER, _POINTER],
    "sequence_facts": [_POINTER, _POINTER],
    "sequence_full_samples": [_POINTER, _POINTER, _POINTER],
    "sequence_save": [_POINTER, _TEXT, _POINTER],
    "simulator_create": [_POINTER],
}

# The result, and then the arguments, of the others.
_OTHERS: dict[str, list[Any]] = {
    "design_at": [c_bool, _SIZE, _POINTER],
    "facts_at": [POINTER(Fact), _POINTER, _SIZE],
    "job_get": [_TEXT, _POINTER, _TEXT],
    "job_note_temporary_files": [None, _POINTER],
    "option_unit": [_TEXT, _POINTER],
    "options": [POINTER(Option)],
    "plan_axis": [c_bool, _POINTER, _SIZE, _POINTER],
    "plan_get_sizes": [None, _POINTER, _POINTER],
    "plan_get_waveform": [None, _POINTER, _POINTER, _POINTER, _POINTER],
    "result_axis": [c_bool, _POINTER, _SIZE, _POINTER],
    "result_case_metric": [_POINTER, _POINTER, _SIZE, _POINTER, _POINTER],
    "result_components": [_SIZE, _POINTER],
    "result_facts": [_POINTER, _POINTER],
    "result_job": [_TEXT, _POINTER],
    "result_kspace": [_POINTER, _POINTER],
    "result_signal": [_POINTER, _POINTER, _POINTER],
    "result_values": [_POINTER, _POINTER],
    "version": [_TEXT],
    **{
        f"{kind}_free": [None, _POINTER]
        for kind in ("facts", "job", "plan", "result", "sequence", "simulator")
    },
}


def _load() -> dict[str, Any]:
    ending = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    path = os.environ.get("BLOCHCL_LIBRARY") or str(Path(__file__).with_name(f"libblochcl{ending}"))
    signatures = {name: [c_int, *types, POINTER(Report)] for name, types in _FALLIBLE.items()}
    functions = {}
    try:
        library = ctypes.CDLL(path)  # CDLL releases the GIL during every call
        for name, (result, *arguments) in {**signatures, **_OTHERS}.items():
            function = functions[name] = library[f"blochcl_{name}"]
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise ImportError(
            f"blochcl cannot load its library: {error}. Install the package with pip on this "
            "machine, or set BLOCHCL_LIBRARY to the libblochcl.so of the same version"
        ) from error
    return functions


c = _load()
"""The functions, by their names without "blochcl_"."""

"""Compiles a folder of kernels with a GPU vendor's own compiler, and fails on any spill.

scripts/with-driver ocloc python3 vendor_compilers.py ocloc FOLDER
scripts/with-driver comgr python3 vendor_compilers.py comgr FOLDER
"""

import ctypes
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# It must be reported, or the check could not fail.
SPILLING = """
__kernel void spilling(__global float *x, int n) {
    float a[300];
    _Pragma("unroll") for (int k = 0; k < 300; k++) a[k] = x[get_global_id(0) * 300 + k];
    for (int i = 0; i < n; i++) {
        _Pragma("unroll") for (int k = 0; k < 300; k++) a[k] = a[k] * a[(k + 7) % 300] + x[i];
    }
    _Pragma("unroll") for (int k = 0; k < 300; k++) x[get_global_id(0) * 300 + k] = a[k];
}
"""


def ocloc(source):
    """Gives what spills on Intel's Xe, or for float64, which that lacks, on Gen9."""
    device = "skl" if "#define ARITHMETIC 2\n" in source else "tgllp"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.cl").write_text(source)
        done = subprocess.run(
            ["ocloc", "compile", "-file", "kernel.cl", "-device", device],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
    if done.returncode:
        sys.exit(done.stdout)
    return re.findall(r".*spill.*", done.stdout)


class Comgr:
    """The few calls of AMD's Code Object Manager that take OpenCL C to assembly."""

    SOURCE, OPENCL_1_2 = 1, 1
    COMPILE_WITH_LIBRARIES, TO_ASSEMBLY = 0xF, 0x7

    def __init__(self):
        self.library = ctypes.CDLL(os.environ["COMGR_HOME"] + "/lib/libamd_comgr.so")
        # Installing by conda damages comgr's own precompiled header of OpenCL's types.
        resources = subprocess.check_output(["clang", "-print-resource-dir"]).strip()
        self.header = resources + b"/include/opencl-c-base.h"

    def call(self, name, *arguments):
        if getattr(self.library, "amd_comgr_" + name)(*arguments):
            sys.exit(f"amd_comgr_{name} failed; set AMD_COMGR_REDIRECT_LOGS=stderr to see why")

    def create(self, name, *arguments):
        handle = ctypes.c_uint64()
        self.call(name, *arguments, ctypes.byref(handle))
        return handle

    def assembly(self, source, processor):
        text = source.encode()
        data = self.create("create_data", self.SOURCE)
        self.call("set_data", data, ctypes.c_size_t(len(text)), text)
        self.call("set_data_name", data, b"kernel.cl")
        inputs = self.create("create_data_set")
        self.call("data_set_add", inputs, data)
        info = self.create("create_action_info")
        self.call("action_info_set_language", info, self.OPENCL_1_2)
        self.call("action_info_set_isa_name", info, b"amdgcn-amd-amdhsa--" + processor)
        words = [b"-O3", b"-Xclang", b"-fdeclare-opencl-builtins", b"-include", self.header]
        options = (ctypes.c_char_p * len(words))(*words)
        self.call("action_info_set_option_list", info, options, ctypes.c_size_t(len(options)))
        for action in (self.COMPILE_WITH_LIBRARIES, self.TO_ASSEMBLY):
            outputs = self.create("create_data_set")
            self.call("do_action", action, info, inputs, outputs)
            inputs = outputs
        data = self.create("action_data_get_data", inputs, self.SOURCE, ctypes.c_size_t(0))
        size = self.size_of(data)
        buffer = ctypes.create_string_buffer(size.value)
        self.call("get_data", data, ctypes.byref(size), buffer)
        return buffer.raw.decode()

    def size_of(self, data):
        size = ctypes.c_size_t()
        self.call("get_data", data, ctypes.byref(size), None)
        return size


def comgr(source):
    """Gives what spills on RDNA 3."""
    assembly = Comgr().assembly(source, b"gfx1100")
    found = re.findall(r"(\.vgpr_spill_count|\.private_segment_fixed_size): *(\d+)", assembly)
    if not found:
        sys.exit("comgr's assembly says nothing of spills")
    return [f"{what} {count}" for what, count in found if int(count)]


def main(compiler, folder):
    spills_of = {"ocloc": ocloc, "comgr": comgr}[compiler]
    kernels = sorted(Path(folder).glob("*.cl"))
    if not kernels or not spills_of(SPILLING):
        sys.exit(f"{compiler}: no kernels, or a kernel that must spill was not reported")
    spilling = 0
    for kernel in kernels:
        spills = spills_of(kernel.read_text())
        spilling += bool(spills)
        if spills:
            print(f"{compiler}: {kernel.stem}: {'; '.join(spills)}", flush=True)
    print(f"{compiler}: {len(kernels)} programs, of which {spilling} spill")
    sys.exit(spilling > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])

# The stage that tests blochcl.torch and blochcl.jax. .ci/run sources it.
# shellcheck shell=bash disable=SC2154

# PyPI's PyTorch brings CUDA along, and SigPy would import any that it found in .venv.
stage_autodiff() {
    made_once autodiff conda_create \
        python=3.11 'pytorch=2.*=cpu_generic*' 'jaxlib=*=cpu*' jax pytest
    [[ -f build/CMakeCache.txt ]] || configure build
    cmake --build build --parallel "$jobs" --target blochcl_shared
    # Named one by one, so that a missing library fails the stage.
    "$tools/autodiff/bin/python" -m pytest -q tests/autodiff/test_{torch,jax}.py
}

# What scripts/demo, scripts/test and .ci/run share. Source it from the top of the checkout.
# shellcheck shell=bash disable=SC2034

build_packages=(
    gcc libc6-dev make cmake ninja-build pkg-config python3
    ocl-icd-opencl-dev opencl-c-headers
    libyaml-dev libjansson-dev libhdf5-dev libmatio-dev libnifti2-dev libzip-dev zlib1g-dev
    libcairo2-dev libpng-dev fonts-dejavu-core libmd-dev liblapack-dev libblas-dev liblbfgs-dev
)
test_packages=(
    check libsundials-dev pocl-opencl-icd oclgrind clang openmpi-bin iproute2
    python3-venv git ccache dpkg-dev file groff-base
)

jobs=$(nproc)

die() {
    echo "$0: $*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "there is no sudo; run this as root, then try again: $*"
    fi
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status} ' "$1" 2>/dev/null) == installed* ]]
}

# Touches nothing, and asks for no password, unless one of the packages is missing.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu; going on as if it had the likes of: $*" >&2
        return
    fi
    local package missing=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}"
    # One broken third-party source fails the update, but need not fail the installation.
    as_root apt-get update -qq || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "${missing[@]}"
}

# configure FOLDER [CMAKE OPTION]...; a folder that exists keeps its generator.
configure() {
    local generator=${CMAKE_GENERATOR:-$(command -v ninja >/dev/null && echo Ninja)}
    CMAKE_GENERATOR=$generator cmake -S . -B "$@"
}

# Asks the program, since a driver can be installed and still offer no device.
has_device() {
    [[ $(build/blochcl devices --json) == *'"index"'* ]]
}

# install_python_packages FILE [PIP OPTION]...: into .venv, unless it already holds this very list.
install_python_packages() {
    local record=.venv/${1//\//-}
    if ! .venv/bin/python -m pip --version &>/dev/null; then
        python3 -m venv --clear .venv
    fi
    if ! cmp -s "$1" "$record"; then
        .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
            -r "$1" "${@:2}"
        cp "$1" "$record"
    fi
}

# Each kernel is then built once for all test runs, and the user's own caches are left alone.
share_kernel_caches() {
    export BLOCHCL_CACHE=$PWD/build/cache/blochcl POCL_CACHE_DIR=$PWD/build/cache/pocl
    mkdir -p "$BLOCHCL_CACHE" "$POCL_CACHE_DIR"
    # Otherwise PoCL builds each kernel again for each work-group size.
    export POCL_WORK_GROUP_SPECIALIZATION=0
}

# run_c_tests FOLDER [CTEST OPTION]...
run_c_tests() {
    (cd "$1" && ctest --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}")
}

# Other systems' libraries, compilers and root folders are kept here between runs.
tools=${BLOCHCL_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/blochcl-tools}

# made_once NAME FUNCTION [ARGUMENT]...: has the function fill $tools/NAME, which it gets as its
# first argument, unless this very call has done so before.
made_once() {
    local folder=$tools/$1
    if [[ ! -f $folder.made || $(<"$folder.made") != "${*:2}" ]]; then
        mkdir -p "$tools"
        rm -rf --one-file-system "$folder" "$folder.made"
        "$2" "$folder" "${@:3}"
        echo "${*:2}" >"$folder.made"
    fi
}

# conda_create FOLDER [OPTION]... PACKAGE...
conda_create() {
    command -v micromamba >/dev/null || die "this needs micromamba, for conda-forge's packages"
    micromamba create --quiet --yes --root-prefix "$tools/conda" --prefix "$1" \
        --override-channels --channel conda-forge "${@:2}"
}

# conda_prefix FOLDER PLATFORM PACKAGE...; the packages must suit these oldest systems.
conda_prefix() {
    CONDA_OVERRIDE_GLIBC=2.17 CONDA_OVERRIDE_OSX=11.0 CONDA_OVERRIDE_WIN=10 \
        conda_create "$1" --platform "$2" "${@:3}"
}

# python_tools FOLDER REQUIREMENT...
python_tools() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check --no-compile "${@:2}"
}

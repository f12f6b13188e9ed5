# The stages of .ci/run that check other systems and installation. Each installs what it needs.
# docs/install.md says how far each goes.
# shellcheck shell=bash disable=SC2154

# cross_configure SYSTEM [CMAKE OPTION]...: into build/SYSTEM.
cross_configure() {
    install_packages "${build_packages[@]}" ccache
    configure "build/$1" "-DCMAKE_TOOLCHAIN_FILE=$PWD/cmake/toolchains/$1.cmake" -DBLOCHCL_WERROR=ON \
        -DCMAKE_C_COMPILER_LAUNCHER=ccache -DCMAKE_BUILD_TYPE=Release \
        "-DCMAKE_C_FLAGS_RELEASE=-O1 -DNDEBUG" --log-level=WARNING "${@:2}"
}

# cross_build SYSTEM [TARGET]...: goes on after an error, and shows only what went wrong.
cross_build() {
    ninja -C "build/$1" --quiet -j "$jobs" -k 0 "${@:2}" | grep -v '^ccache \|^: && ' ||
        ((PIPESTATUS[0] == 0)) ||
        die "the build for $1 fails; code that differs between systems belongs in host/system/"
}

# suites_in SYSTEM [CTEST OPTION]...
suites_in() {
    (cd "build/$1" && ctest --show-only "${@:2}" 2>/dev/null | sed -n 's/^ *Test *#[0-9]*: //p')
}

# debian_root FOLDER VARIANT [MMDEBSTRAP OPTION]...
debian_root() {
    as_root mmdebstrap --quiet "--variant=$2" "${@:3}" bookworm "$1"
}

stage_windows() {
    install_packages gcc-mingw-w64-x86-64-posix wine wine64 pocl-opencl-icd libfreetype-dev python3-venv
    install_python_packages tests/requirements.txt
    made_once windows-libraries conda_prefix win-64 yaml cairo libpng
    local prefix=$tools/windows-libraries/Library suites
    # Wine 8 garbles DirectWrite's letters, so the font is built in. That takes FreeType's headers.
    cross_configure windows-x64 "-DCMAKE_FIND_ROOT_PATH=$prefix" -DBLOCHCL_TESTS=ON \
        -DBLOCHCL_WITH_{YAML,CAIRO,DIGEST}=ON \
        -DBLOCHCL_FONT=/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf \
        "-DFREETYPE_LIBRARY=$prefix/bin/freetype.dll" \
        -DFREETYPE_INCLUDE_DIR_{ft2build,freetype2}=/usr/include/freetype2
    # These are slow, and test only the OpenCL driver or plain arithmetic.
    local slow='^(adjoint_(device|gpu_form)|bench_.*|design_(planar|sequences|slr|transmit|verse)'
    slow+='|effects_physics|engine_(accuracy|factoring|interpolation|merging|plan|repeated_pulses|sharing)|plan_long.*)$'
    mapfile -t suites < <(suites_in windows-x64 --exclude-regex "$slow")
    cross_build windows-x64 blochcl blochcl_static sample_profile "${suites[@]}"

    export WINEPREFIX=$tools/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    export WINEPATH="$prefix/bin;$PWD/build/windows-x64" WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe=d'
    # Started apart, or Wine's services would keep the pipes of the first test open.
    mkdir -p "$WINEPREFIX"
    wineserver --kill || true
    wineserver --wait
    trap 'wineserver --kill' EXIT
    { wineserver --persistent && wineboot --init; } &>build/windows-x64/wineboot.log </dev/null
    local status=0
    run_c_tests build/windows-x64 --timeout 900 --exclude-regex "$slow" || status=1
    .venv/bin/python -m pytest -q --tb=short tests/ports/check_windows.py || status=1
    return "$status"
}

arm64_libraries() {
    debian_root "$1" extract --architectures=arm64 "--include=${*:2}"
    # Links must not lead out of the folder.
    as_root chown -R "$UID" "$1"
    find "$1" -type l -lname '/*' -printf '%l\0%p\0' |
        while read -rd '' target && read -rd '' link; do ln -sfn "$1$target" "$link"; done
}

stage_arm64() {
    install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user mmdebstrap
    made_once arm64-libraries arm64_libraries libc6-dev libgcc-12-dev check libyaml-dev libjansson-dev \
        libmd-dev libzip-dev libnifti2-dev liblbfgs-dev liblapack-dev libblas-dev
    cross_configure linux-arm64 "-DCMAKE_SYSROOT=$tools/arm64-libraries" -DBLOCHCL_TESTS=ON \
        -DBLOCHCL_TESTS_WITHOUT_OPENCL=ON -DBLOCHCL_WITH_{YAML,JSON,DIGEST,ZIP,NIFTI,LAPACK,LBFGS}=ON
    # The suites that need no OpenCL device, and are quick under emulation.
    local suites chosen='^(adjoint_reference|analysis_(compare|describe|line)|arrays_.*|batch_shard'
    chosen+='|engine_(closed_forms|repetition)|job_.*|model_.*|numerics_.*|plan_series|pulseq_.*|system_.*|text_.*)$'
    mapfile -t suites < <(suites_in linux-arm64 --tests-regex "$chosen")
    cross_build linux-arm64 blochcl blochcl_static sample_profile "${suites[@]}"
    run_c_tests build/linux-arm64 --timeout 900 --tests-regex "$chosen"
}

stage_macos() {
    install_packages python3-venv file
    made_once zig python_tools ziglang==0.14.1
    made_once macos-libraries conda_prefix osx-arm64 yaml
    cross_configure macos-arm64 "-DZIG=$(echo "$tools"/zig/lib/python*/site-packages/ziglang/zig)" \
        "-DCMAKE_FIND_ROOT_PATH=$tools/macos-libraries" -DBLOCHCL_WITH_{YAML,DIGEST}=ON \
        "-DCMAKE_C_FLAGS_RELEASE=-O0 -g0 -DNDEBUG" -DCMAKE_C_FLAGS=-Wframe-larger-than=131072
    cross_build macos-arm64
    for built in blochcl libblochcl.dylib; do
        file --dereference build/macos-arm64/$built | grep 'Mach-O 64-bit arm64'
    done
}

# A root that is thrown away after use, with the checkout in /blochcl and this machine's network.
# bare_root NAME [MMDEBSTRAP OPTION]...
bare_root() {
    install_packages mmdebstrap git
    made_once "$1.tar" debian_root minbase --dpkgopt=force-unsafe-io --skip=output/dev "${@:2}"
    root=$tools/$1
    as_root rm -rf --one-file-system "$root"
    trap 'as_root rm -rf --one-file-system "$root"' EXIT
    mkdir -p "$root"/{blochcl,dev}
    as_root tar -xf "$root.tar" -C "$root"
    as_root cp /etc/{hosts,resolv.conf} "$root/etc"
    as_root cp /etc/ssl/certs/ca-certificates.crt "$root/certificates.crt"
    sources | tar -c --null --ignore-failed-read --files-from - | as_root tar -x -C "$root/blochcl" --no-same-owner
}

# in_root COMMAND: in /blochcl of $root, with nothing of this environment but the way to PyPI.
in_root() {
    # shellcheck disable=SC2016
    as_root unshare --mount sh -ec '
        for folder in dev proc sys; do mount --rbind /$folder "$0/$folder"; done
        exec chroot "$0" "$@"' "$root" \
        env --ignore-environment --chdir=/blochcl HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin \
        PIP_CERT=/certificates.crt ${PIP_INDEX_URL:+"PIP_INDEX_URL=$PIP_INDEX_URL"} bash -ec "$1" </dev/null
}

stage_wheel() {
    install_packages ccache
    CMAKE_C_COMPILER_LAUNCHER=ccache scripts/wheel
    "$tools/wheel-python/bin/auditwheel" show dist/blochcl-*.whl | tr '\n' ' ' |
        grep -o 'consistent with the following platform tag: "manylinux_2_17_x86_64"'
    bare_root python-root --include=python3-venv
    as_root cp dist/blochcl-*.whl "$root"
    # shellcheck disable=SC2016
    in_root 'python3 -m venv /env && /env/bin/pip install --quiet --no-compile /blochcl-*.whl
        PATH=/env/bin:$PATH python tests/ports/check_wheel.py'
    cp "$root/tmp/profile.png" build/wheel/profile.png
}

# Everything is installed and built, but without optimisation, and only a few tests run: the stage
# "test" runs them all. There is no ../shared in the root.
stage_readme() {
    bare_root debian-root
    in_root 'export CMAKE_BUILD_TYPE=None
        scripts/demo
        test -s build/spiral_2d.png
        export BLOCHCL_CTEST_OPTIONS="-R ^(engine_cache|text_shapes)$"
        PYTEST_ADDOPTS="-k \"upright_letter_l or cardiac or sweeps_are_axes or the_program_profiles\"" scripts/test' \
        &>build/readme.log || die "the README's commands fail in a bare root: $(tail -n 40 build/readme.log)"
    grep "^Skipped the comparisons with other tools' files" build/readme.log
    grep '^All tests passed' build/readme.log
}

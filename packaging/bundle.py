"""Makes a manylinux wheel of one that was linked against a conda prefix. scripts/wheel calls it.

auditwheel leaves out libraries such as libX11 and libz, which it takes every machine to have. A
cluster node or a container may not, so each library first gets a name that is new to auditwheel.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PLATFORM = "manylinux_2_17_x86_64"
DEBIAN_DOCS = Path("/usr/share/doc")


def call(*words: str | Path, **variables: str) -> str:
    done = subprocess.run(words, env={**os.environ, **variables}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def stage_libraries(binary: Path, prefix: Path, stage: Path, origins: set[Path]) -> None:
    """Copies what the binary needs from the prefix, and so on, and links it to the copies."""
    renames = []
    for name in call("patchelf", "--print-needed", binary).split():
        origin = (prefix / "lib" / name).resolve()
        if not origin.exists():
            continue  # part of glibc, or else auditwheel objects
        copy = stage / origin.name.replace(".so", "-blochcl.so")
        renames += ["--replace-needed", name, copy.name]
        if origin not in origins:
            origins.add(origin)
            shutil.copyfile(origin, copy)
            call("strip", "--strip-debug", copy)
            call("patchelf", "--set-soname", copy.name, copy)
            stage_libraries(copy, prefix, stage, origins)
    call("patchelf", "--remove-rpath", *renames, binary)


def copy_conda_licences(prefix: Path, origins: set[Path], folder: Path) -> None:
    unclaimed = set(origins)
    for record in prefix.glob("conda-meta/*.json"):
        package = json.loads(record.read_text("utf-8"))
        own = origins & {prefix / name for name in package["files"]}
        if not own:
            continue
        unclaimed -= own
        target = folder / package["name"]
        texts = Path(package["extracted_package_dir"]) / "info" / "licenses"
        # A few packages have no such folder. Their text is then installed, or Debian has it.
        others = [prefix / name for name in package["files"] if name.startswith("share/licenses/")]
        others += [DEBIAN_DOCS / f"{package['name']}{end}" / "copyright" for end in ("", "-dev")]
        if texts.is_dir():
            shutil.copytree(texts, target)
        elif text := next(filter(Path.is_file, others), None):
            target.mkdir()
            shutil.copy(text, target)
        else:
            sys.exit(f"{package['name']} comes without the text of its licence")
        (target / "ORIGIN").write_text(
            f"{', '.join(sorted(path.name for path in own))}\n"
            f"conda-forge's {record.stem}, under {package['license']}\n"
            "Its recipe, in that package, names the source.\n"
        )
    if unclaimed:
        sys.exit(f"no package owns {sorted(unclaimed)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("wheel", "prefix", "output_folder"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--debian", nargs="*", default=[], help="packages that are built in")
    arguments = parser.parse_args()
    prefix = arguments.prefix.resolve()

    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        call("wheel", "unpack", arguments.wheel, "--dest", work)
        (tree,) = work.iterdir()
        stage = work / "libraries"
        stage.mkdir()
        origins: set[Path] = set()
        for binary in (tree / "blochcl" / "libblochcl.so", *tree.glob("*.data/scripts/blochcl")):
            stage_libraries(binary, prefix, stage, origins)

        (licences,) = tree.glob("*.dist-info/licenses")
        copy_conda_licences(prefix, origins, licences)
        for package in arguments.debian:
            (licences / package).mkdir()
            shutil.copy(DEBIAN_DOCS / package / "copyright", licences / package)

        call("wheel", "pack", tree, "--dest-dir", work)
        (staged,) = work.glob("*.whl")
        repair = ["auditwheel", "repair", "--plat", PLATFORM, "--only-plat", "--wheel-dir"]
        call(*repair, arguments.output_folder, staged, LD_LIBRARY_PATH=str(stage))


if __name__ == "__main__":
    main()

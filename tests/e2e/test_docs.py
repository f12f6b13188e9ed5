"""The manual is true: its examples run, its links lead somewhere, and its reference is current."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from collections import namedtuple
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
Block = namedtuple("Block", "line language text")

# What a console block shows needs a bare machine or a cluster. Each of its commands is run by the
# test named here, which must still hold the words after its name.
RUN_ELSEWHERE = {
    "scripts/demo": (".ci/ports.bash", "        scripts/demo\n"),
    "scripts/test": (".ci/ports.bash", '" scripts/test'),
    "cmake -S . -B build": ("scripts/setup.bash", "cmake -S . -B"),
    "cmake --build build -j": ("scripts/demo", "cmake --build build"),
    "cmake --install build --prefix ~/.local": ("tests/e2e/test_install.py", '"--install"'),
    "id=$(sbatch --parsable samples/batch/array.sbatch jobs.yaml results)": (
        "tests/e2e/test_cluster.py",
        "id=$(sbatch --parsable '{ROOT}/samples/batch/array.sbatch' jobs.yaml out)",
    ),
    "sbatch --dependency=afterany:$id --wrap 'blochcl merge results'": (
        "tests/e2e/test_cluster.py",
        "sbatch --dependency=afterany:$id",
    ),
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    text = text_of(page)
    return [
        Block(text.count("\n", 0, fence.start()) + 1, fence[2], textwrap.dedent(fence[3]))
        for fence in FENCE.finditer(text)
    ]


def prose(page):
    return FENCE.sub("", text_of(page))


def anchors(page):
    """As GitHub makes them of headings, with a number on any that repeats."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    names = [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]
    return {*names, *(f"{name}-{i}" for name in names for i in range(1, names.count(name)))}


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    links = re.findall(r'(?:\]\(|\b(?:src|href)="|^\[[^]]+\]: +)([^\s)"]+)', text, re.MULTILINE)
    broken = []
    for link in links:
        if re.match("[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        has_headings = anchor and target.suffix == ".md"
        if not target.exists() or (has_headings and anchor not in anchors(target)):
            broken.append(link)
    return broken


def name_of(page):
    return page.name


class Reader:
    """Follows a page in a folder that has the samples, with a method for each kind of block."""

    def __init__(self, program, folder):
        self.folder = folder
        self.script = ""
        library = os.environ.get("BLOCHCL_LIBRARY", program.parent / "libblochcl.so")
        self.libraries = Path(library).resolve().parent
        path = [str(program.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
        self.environment = {
            **os.environ,
            "PATH": os.pathsep.join(path),
            "PYTHONPATH": str(ROOT / "bindings" / "python"),
            "BLOCHCL_LIBRARY": str(Path(library).resolve()),
            "PKG_CONFIG_PATH": str(folder),
            "MPLBACKEND": "agg",
        }
        for part in ("samples", "bindings/octave"):
            shutil.copytree(ROOT / part, folder / part)
        (folder / "blochcl.pc").write_text(
            f"Name: blochcl\nDescription: As built\nVersion: 0\nCflags: -I{ROOT}/include\n"
            f"Libs: -L{self.libraries} -Wl,-rpath,{self.libraries} -lblochcl\n"
        )

    def follow(self, page):
        assert not re.search(r"^[ >]*(```|~~~)", prose(page), re.MULTILINE), "an unread fence"
        for block in blocks(page):
            place = f"{page}:{block.line}"
            method = getattr(self, f"block_{block.language}", None)
            assert method, f"{place}: no test runs a block of the language '{block.language}'"
            try:
                method(block.text)
            except AssertionError as error:
                raise AssertionError(f"{place}:\n{block.text}\n{error}") from None
        if self.script:
            self.call(sys.executable, "-c", self.script)

    def call(self, *command):
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=600,
        )
        assert done.returncode == 0, done.stderr

    def block_sh(self, text):
        if "mkoctfile" in text and not shutil.which("mkoctfile"):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Octave is absent")
        self.call("bash", "-eu", "-o", "pipefail", "-c", text)

    def block_python(self, text):
        """A page's Python is one session, after its commands. PyTorch and JAX have their own."""
        if library := re.search(r"^import (torch|jax)$", text, re.MULTILINE):
            test = ROOT / "tests" / "autodiff" / f"test_{library[1]}.py"
            assert f'example("{library[1]}")' in text_of(test)
        else:
            self.script += text

    def block_c(self, text):
        (self.folder / "example.c").write_text(text)
        self.block_sh("cc -Wall -Werror example.c $(pkg-config --cflags --libs blochcl) && ./a.out")

    def block_octave(self, text):
        self.call("octave-cli", "--norc", "--no-history", "--eval", text)

    def block_console(self, text):
        for line in text.splitlines():
            command = line.removeprefix("$ ").partition(" #")[0].strip()
            assert command in RUN_ELSEWHERE, f"no test runs {command}"
            test, words = RUN_ELSEWHERE[command]
            assert words in text_of(ROOT / test), f"{test} no longer runs {command}"

    def block_text(self, text):
        """An equation or a diagram, which must not hide a command."""
        for word in re.findall(r"^ *(\S+)", text, re.MULTILINE):
            is_program = (
                shutil.which(word, path=self.environment["PATH"]) or (ROOT / word).is_file()
            )
            assert not (is_program or word.startswith(("$", "--", "build/"))), f"{word} is not run"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_block_of_a_page_runs_in_order(page, program, tmp_path):
    Reader(program, tmp_path).follow(page)


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        ("```yaml\na: 1\n```", "the language 'yaml'"),
        ("```\nblochcl devices\n```", "the language ''"),
        ("~~~sh\ntrue\n~~~", "an unread fence"),
        ("```text\nblochcl devices\n```", "blochcl is not run"),
        ("```console\n$ blochcl devices\n```", "no test runs blochcl devices"),
        ("- Item\n  ```sh\n  false\n  true\n  ```", "page.md:2"),
        ("```python\n1 / 0\n```", "ZeroDivisionError"),
        ("```c\nint main(void) { return 1; }\n```", "page.md:1"),
    ],
)
def test_a_block_that_fails_or_is_not_run_fails_its_page(markdown, complaint, program, tmp_path):
    (tmp_path / "page.md").write_text(markdown + "\n")
    with pytest.raises(AssertionError, match=complaint):
        Reader(program, tmp_path).follow(tmp_path / "page.md")


def test_every_option_that_the_manual_names_exists():
    known = set(re.findall(r"`(?:-o, )?(--[\w-]+)", text_of(ROOT / "docs" / "commands.md")))
    named = {flag for page in PAGES for flag in re.findall(r"`(--[\w-]+)", prose(page))}
    assert named - known - {"--help"} == set()


def test_every_page_is_in_the_readme_and_every_image_on_a_page():
    linked = re.findall(r"docs/([\w-]+\.md)", text_of(ROOT / "README.md"))
    assert set(linked) == {page.name for page in ROOT.glob("docs/*.md")}
    shown = {name for page in PAGES for name in re.findall(r"images/([^)]+)\)", text_of(page))}
    assert shown == {image.name for image in ROOT.glob("docs/images/*")}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_images_resolve(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_counts_as_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#d) ![3](e.png) [4](page.md) `[5](f)`\n")
    assert broken_links(page) == ["page.md#d", "e.png"]


def test_the_command_reference_is_current(program, tmp_path):
    fresh = tmp_path / "commands.md"
    subprocess.run([sys.executable, ROOT / "packaging" / "generate.py", program, fresh], check=True)
    assert text_of(ROOT / "docs" / "commands.md") == text_of(fresh), (
        "run: cmake --build build --target commands_page"
    )

"""The rules of docs/architecture.md that a compiler does not check."""

import re
from collections import defaultdict

from conftest import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text()
SOURCES = {path: path.read_text() for path in (ROOT / "host").rglob("*.[ch]")}


def test_a_folder_includes_only_those_beside_or_above_it():
    rows = re.findall(r"^\| ((?:`\w+/`(?:, )?)+) \|", PAGE, flags=re.M)
    level = {name: i for i, row in enumerate(rows) for name in re.findall(r"\w+", row)}
    assert set(level) == {path.name for path in (ROOT / "host").iterdir()}
    upwards = [
        (path.name, included)
        for path, text in SOURCES.items()
        for included in re.findall(r'#include "(\w+)/', text)
        if level.get(included, 0) > level[path.relative_to(ROOT / "host").parts[0]]
    ]
    assert upwards == []


def test_a_type_name_means_one_thing():
    files = defaultdict(set)
    for path, text in SOURCES.items():
        for name in re.findall(r"^(?:\}|typedef .*[ *]) ?([A-Z]\w+);", text, flags=re.M):
            files[name].add(path.name)
    assert len(files) > 100
    assert {name: places for name, places in files.items() if len(places) > 1} == {}


def test_the_path_to_a_launch_names_functions_and_files_that_exist():
    drawing = PAGE.split("```")[1]
    everything = "".join(SOURCES.values())
    assert [
        name
        for name in re.findall(r"\b[a-z]+_[a-z]+\b(?!\.)", drawing)
        if f"{name}(" not in everything
    ] == []
    assert [
        name for name in re.findall(r"\w+/[\w.]*", drawing) if not (ROOT / "host" / name).exists()
    ] == []

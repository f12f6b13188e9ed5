"""Reads the program's --help, which is its option tables in print."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

OWN_OPTIONS = "Options"
DESIGN_OPTIONS = "Options of the design"
OPTION = re.compile(r"(?:-(\w), )?--(\S+)(?: (\S+))? +(\S.*)")


@dataclass(frozen=True)
class Option:
    name: str
    letter: str  # of its short form, or empty
    placeholder: str  # empty for a switch
    help: str

    @property
    def flags(self) -> list[str]:
        return [f"-{self.letter}", f"--{self.name}"] if self.letter else [f"--{self.name}"]

    @property
    def term(self) -> str:
        return f"{', '.join(self.flags)} {self.placeholder}".rstrip()

    @property
    def choices(self) -> list[str]:
        return self.placeholder.split("|") if "|" in self.placeholder else []

    @property
    def takes_path(self) -> bool:
        return bool(re.search("FILE|DIR|FOLDER|FIGURE", self.placeholder))


@dataclass(frozen=True)
class Topic:
    """A command or a design."""

    name: str
    summary: str
    usage: list[str]
    paragraphs: list[list[str]]  # as lines; indented ones are examples
    groups: dict[str, list[Option]]  # by heading
    designs: dict[str, str]  # the summary of each that it takes

    @property
    def options(self) -> list[Option]:
        return [option for group in self.groups.values() for option in group]

    @property
    def own_options(self) -> list[Option]:
        return self.groups.get(DESIGN_OPTIONS) or self.groups.get(OWN_OPTIONS, [])

    @property
    def shared_groups(self) -> dict[str, list[Option]]:
        own = (OWN_OPTIONS, DESIGN_OPTIONS)
        return {heading: group for heading, group in self.groups.items() if heading not in own}


@dataclass(frozen=True)
class Program:
    version: str
    introduction: str
    notes: list[list[str]]  # the paragraphs after the list of commands
    commands: list[Topic]
    designs: list[Topic]

    @property
    def shared_groups(self) -> dict[str, list[Option]]:
        return {
            heading: group
            for command in self.commands
            for heading, group in command.shared_groups.items()
        }


def ask(program: Path, *words: str) -> list[list[str]]:
    """What the program prints, as paragraphs of lines."""
    text = subprocess.check_output([program, *words], encoding="utf-8")
    return [paragraph.splitlines() for paragraph in text.strip().split("\n\n")]


def entries(lines: list[str]) -> list[str]:
    """Joins each entry of a list to the lines that it wraps onto."""
    return [entry.strip() for entry in re.sub(r"\n {3,}", " ", "\n".join(lines)).splitlines()]


def summaries(lines: list[str]) -> dict[str, str]:
    return dict(entry.split(maxsplit=1) for entry in entries(lines))


def read_option(entry: str) -> Option:
    match = OPTION.fullmatch(entry)
    if not match:
        raise ValueError(f"--help has an entry that is not an option: {entry}")
    letter, name, placeholder, text = match.groups("")
    return Option(name, letter, placeholder, text)


def read_topic(program: Path, words: list[str], summary: str) -> Topic:
    usage, *rest = ask(program, *words, "--help")
    topic = Topic(words[-1], summary, [line[len("Usage: ") :] for line in usage], [], {}, {})
    for heading, *lines in rest:
        if heading.startswith("Designs "):
            topic.designs.update(summaries(lines))
        elif heading == f"{OWN_OPTIONS}:" or topic.groups or heading == f"{DESIGN_OPTIONS}:":
            topic.groups[heading.rstrip(":")] = [read_option(entry) for entry in entries(lines)]
        elif paragraph := [line for line in (heading, *lines) if line != summary]:
            topic.paragraphs.append(paragraph)
    return topic


def read_program(program: Path) -> Program:
    introduction, _usage, listed, *notes = ask(program, "--help")
    commands = [read_topic(program, [name], text) for name, text in summaries(listed[1:]).items()]
    designs = [
        read_topic(program, [command.name, name], text)
        for command in commands
        for name, text in command.designs.items()
    ]
    version = ask(program, "--version")[0][0]
    return Program(version, " ".join(introduction), notes, commands, designs)

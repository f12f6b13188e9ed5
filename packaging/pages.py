"""The command reference, as Markdown and as a man page."""

import re
from abc import ABC, abstractmethod
from itertools import groupby

from program_help import Option, Program, Topic


class Page(ABC):
    """Says what the reference holds; a subclass gives the markup."""

    explains_commands = True

    @abstractmethod
    def heading(self, title: str, level: int) -> str: ...

    @abstractmethod
    def escape(self, text: str) -> str: ...

    @abstractmethod
    def link(self, title: str) -> str: ...

    @abstractmethod
    def paragraph(self, markup: str) -> str: ...

    @abstractmethod
    def verbatim(self, lines: list[str]) -> str: ...

    @abstractmethod
    def options(self, options: list[Option]) -> str: ...

    @abstractmethod
    def flags(self, options: list[Option]) -> str: ...

    def prose(self, paragraphs: list[list[str]]) -> list[str]:
        parts = []
        for paragraph in paragraphs:
            for indented, lines in groupby(paragraph, lambda line: line.startswith("  ")):
                if indented:
                    parts.append(self.verbatim([line[2:] for line in lines]))
                else:
                    parts.append(self.paragraph("\n".join(map(self.escape, lines))))
        return parts

    def links(self, titles: list[str]) -> str:
        return ", ".join(map(self.link, titles))

    def topics(self, topics: list[Topic], common: list[Option], are_commands: bool) -> list[str]:
        """Each option is described under the first topic that has it, and only named after that."""
        parts = []
        first_with: dict[Option, str] = {}
        for topic in topics:
            owned: dict[str, list[Option]] = {}
            for option in topic.own_options:
                if option not in common:
                    owned.setdefault(first_with.setdefault(option, topic.name), []).append(option)
            summary = f"{topic.summary[0].upper()}{topic.summary[1:]}."
            parts += [self.heading(topic.name, 2), *self.prose([[summary]])]
            parts += [self.verbatim(topic.usage)] if are_commands else []
            if self.explains_commands or not are_commands:
                parts += self.prose(topic.paragraphs)
            parts += [self.options(owned.pop(topic.name))] if topic.name in owned else []
            repeats = [f"As {self.link(name)}: {self.flags(same)}." for name, same in owned.items()]
            parts += [self.paragraph("\n".join(repeats))] if repeats else []
        return parts

    def body(self, program: Program) -> list[str]:
        notes = program.notes if self.explains_commands else []
        parts = [*self.prose([[program.introduction], *notes]), self.heading("Commands", 1)]
        parts += self.topics(program.commands, [], are_commands=True)
        parts.append(self.heading("Shared options", 1))
        for heading, options in program.shared_groups.items():
            takers = [topic.name for topic in program.commands if heading in topic.shared_groups]
            parts += [self.heading(heading, 2), self.paragraph(f"For {self.links(takers)}.")]
            parts.append(self.options(options))
        common = [
            option
            for option in program.designs[0].own_options
            if all(option in design.own_options for design in program.designs)
        ]
        parts += [self.heading("Designs", 1), self.paragraph("Every design takes:")]
        return [
            *parts,
            self.options(common),
            *self.topics(program.designs, common, are_commands=False),
        ]


class Markdown(Page):
    explains_commands = False  # the manual's other pages do, with examples that are tested

    def heading(self, title: str, level: int) -> str:
        return f"{'#' * (level + 1)} {title}"

    def escape(self, text: str) -> str:
        escaped = re.sub(r"[\\`*_|<\[~]", r"\\\g<0>", text)
        return re.sub(r"(?<!\S)(--[a-z][a-z0-9-]*|-o\b)", r"`\1`", escaped)

    def link(self, title: str) -> str:
        anchor = re.sub(r"[^\w-]", "", title.lower().replace(" ", "-"))
        return f"[{title}](#{anchor})"

    def paragraph(self, markup: str) -> str:
        return markup

    def verbatim(self, lines: list[str]) -> str:
        return "<br>\n".join(f"`{line}`" for line in lines)

    def flags(self, options: list[Option]) -> str:
        return ", ".join(f"`--{option.name}`" for option in options)

    def options(self, options: list[Option]) -> str:
        rows = ["| Option | Meaning |", "|---|---|"]
        for option in options:
            term = option.term.replace("|", r"\|")
            rows.append(f"| `{term}` | {self.escape(option.help)} |")
        return "\n".join(rows)


class Roff(Page):
    def heading(self, title: str, level: int) -> str:
        return f'.SH "{title.upper()}"' if level == 1 else f'.SS "{self.escape(title)}"'

    def escape(self, text: str) -> str:
        glyphs = {"\\": r"\e", "-": r"\-", '"': r"\(dq", "'": r"\(aq", "^": r"\(ha", "~": r"\(ti"}
        escaped = "".join(glyphs.get(c, c if c.isascii() else f"\\[u{ord(c):04X}]") for c in text)
        return rf"\&{escaped}" if escaped.startswith(".") else escaped

    def link(self, title: str) -> str:
        return rf"\fB{self.escape(title)}\fR"

    def paragraph(self, markup: str) -> str:
        return f".PP\n{markup}"

    def verbatim(self, lines: list[str]) -> str:
        return "\n".join([".PP", ".RS 2", ".nf", *map(self.escape, lines), ".fi", ".RE"])

    def flags(self, options: list[Option]) -> str:
        return self.links([f"--{option.name}" for option in options])

    def options(self, options: list[Option]) -> str:
        return "\n".join(f".TP\n{self.link(o.term)}\n{self.escape(o.help)}" for o in options)


def markdown_page(program: Program) -> str:
    head = [
        "<!-- Made from the option tables: cmake --build build --target commands_page -->",
        "# Command reference",
    ]
    return "\n\n".join([*head, *Markdown().body(program)]) + "\n"


def man_page(program: Program) -> str:
    head = [
        f'.TH BLOCHCL 1 "" "{program.version}" "User Commands"',
        ".nh\n.ad l",
        ".SH NAME\nblochcl \\- Bloch-equation simulator for MRI",
        ".SH SYNOPSIS\n.B blochcl\n.I COMMAND\n[options]",
        ".SH DESCRIPTION",
    ]
    return "\n".join([*head, *Roff().body(program)]) + "\n"

"""Prints the man page of a program or subcommand, made from its --help.

Usage: manual.py SETTINGS_FOLDER DOC_FOLDER PROGRAM [COMMAND]
"""

import re
import subprocess
import sys
from pathlib import Path

EXIT_STATUS = [("0", "Done."), ("1", "Failed."), ("2", "Wrong usage.")]


def escape(text: str) -> str:
    """As typed, so that a command can be copied from the page."""
    for character, roff in ("\\", r"\e"), ("-", r"\-"), ("'", r"\(aq"):
        text = text.replace(character, roff)
    return rf"\&{text}" if text.startswith(".") else text


def rows_of(lines: list[str]) -> list[tuple[str, str]]:
    """Of a table with two columns, whose second may go on in lines that are indented further."""
    rows: list[tuple[str, str]] = []
    for line in lines:
        if line.startswith("   "):
            rows[-1] = rows[-1][0], f"{rows[-1][1]} {line.strip()}"
        else:
            label, _, text = line.strip().partition("  ")
            rows.append((label, text.strip()))
    return rows


def table(rows: list[tuple[str, str]]) -> list[str]:
    return [line for label, text in rows
            for line in (".TP", rf"\fB{escape(label)}\fR", escape(text))]


def paragraph(lines: list[str]) -> list[str]:
    prose = [line for line in lines if not line.startswith(" ")]
    rows = rows_of(lines[len(prose):])
    if all(text for _, text in rows):
        return ([".PP", *map(escape, prose)] if prose else []) + table(rows)
    return [".PP", ".nf", *map(escape, lines), ".fi"]


def sections_of(paragraphs: list[list[str]]) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {"DESCRIPTION": [], "COMMANDS": [], "OPTIONS": [],
                                      "EXAMPLES": []}
    for lines in paragraphs:
        if lines[0] in ("Options:", "Commands:"):
            sections[lines[0][:-1].upper()] += table(rows_of(lines[1:]))
        elif re.fullmatch("Examples?:", lines[0]):
            sections["EXAMPLES"] += [".EX", *(escape(line[2:]) for line in lines[1:]), ".EE"]
        else:
            sections["DESCRIPTION"] += paragraph(lines)
    return sections


def related(name: str, paragraphs: list[list[str]]) -> list[str]:
    names = ["dynod", "dyno"]
    if name == "dyno":
        (commands,) = (lines[1:] for lines in paragraphs if lines[0] == "Commands:")
        names += [f"dyno-{label}" for label, _ in rows_of(commands)]
    return [other for other in names if other != name]


def page(settings: str, doc: str, command: list[str]) -> list[str]:
    def ask(option: str) -> str:
        return subprocess.check_output([*command, option], encoding="utf-8")

    name = "-".join([Path(command[0]).name, *command[1:]])
    (usage, summary), *paragraphs = (text.splitlines()
                                     for text in ask("--help").strip().split("\n\n"))
    words = name.replace("-", " ")
    files = [(f"{settings}/dynod.cfg", "The settings of the systemd services. A program that you "
              "start yourself reads them only if --config names them."),
             (doc, "The manual, with examples.")]
    sections = {
        "NAME": [rf"{name} \- {escape(summary[0].lower() + summary[1:].rstrip('.'))}"],
        "SYNOPSIS": [f".B {words}", escape(usage.removeprefix(f"Usage: {words} "))],
        **sections_of(paragraphs),
        "EXIT STATUS": table(EXIT_STATUS),
        "FILES": table(files),
        "SEE ALSO": [", ".join(rf"\fB{escape(other)}\fR(1)"
                               for other in related(name, paragraphs))],
    }
    version = ask("--version").split()[-1]
    lines = [f'.TH {name.upper()} 1 "" "dynod {version}" "dynod manual"', ".nh", ".ad l"]
    for title, body in sections.items():
        if body:
            lines += [f".SH {title}", *body]
    return lines


if __name__ == "__main__":
    print("\n".join(page(sys.argv[1], sys.argv[2], sys.argv[3:])))

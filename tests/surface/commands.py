"""Commands, flags and arguments, as `--help` shows them."""

import re
import subprocess

PROGRAMS = ["net119", "net119-caller", "net119-callee", "net119-relay", "net119-gateway"]
# The line with this word lists all that a command cannot do without. That list may shrink, but not grow.
REQUIRES = " requires:"


def entries(help_text, heading):
    """The entries under one heading, each joined into one line."""
    section = re.search(rf"^{heading}:\n((?:(?: .*)?\n)*)", help_text, re.M)
    if not section:
        return []
    # An entry starts at column 2, or at column 6 if it is a flag without a short form.
    texts = re.split(r"^(?:  (?=\S)|      (?=--))", section[1], flags=re.M)
    return [" ".join(text.split()) for text in texts if text.strip()]


def values(subject, entry):
    # A default that is described in words is no value.
    for default in re.findall(r"\[default: ([\w./:-]+)\]", entry):
        yield f"{subject} defaults to {default}"
    for listed in re.findall(r"\[possible values: (.*?)\]", entry):
        for value in listed.split(", "):
            yield f"{subject} takes {value}"


def describe(binaries, words):
    """The lines for one command and for all of its subcommands."""
    name = " ".join(words)
    run = subprocess.run([binaries / words[0], *words[1:], "-h"], capture_output=True, text=True, check=True)
    yield name

    usage = re.search(r"^Usage: (.*)", run.stdout, re.M)[1]
    required = re.findall(r"--[\w-]+", usage)
    for number, entry in enumerate(entries(run.stdout, "Arguments"), 1):
        subject = f"{name} argument {number}"
        yield subject
        if entry.split()[0].endswith("..."):
            yield f"{subject} repeats"
        if entry.startswith("<"):
            required.append(f"argument-{number}")
        yield from values(subject, entry)
    if "<COMMAND>" in usage:
        required.append("subcommand")
    yield " ".join([name + REQUIRES, *required])

    for entry in entries(run.stdout, "Options"):
        short, long, value = re.match(r"(?:(-\w), )?(--[\w-]+)( \[?<)?", entry).groups()
        for flag in filter(None, [short, long]):
            yield f"{name} {flag} VALUE" if value else f"{name} {flag}"
        yield from values(f"{name} {long}", entry)

    for entry in entries(run.stdout, "Commands"):
        subcommand = entry.split()[0]
        if subcommand != "help":
            yield from describe(binaries, [*words, subcommand])


def record(binaries):
    return {line for program in PROGRAMS for line in describe(binaries, [program])}


def broken(binaries, released):
    today = record(binaries)
    requirements = dict(line.split(REQUIRES) for line in today if REQUIRES in line)
    for line in released:
        if REQUIRES in line:
            name, required = line.split(REQUIRES)
            for word in set(requirements.get(name, "").split()) - set(required.split()):
                yield f"{name} now requires {word}"
        elif line not in today:
            yield line

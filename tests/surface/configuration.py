"""Configuration keys, found and checked by giving the real servers small files and reading their complaints.

A line of the snapshot is `FILE required|optional KEY VALUE`. `[]` in a key marks an array of tables, and the
value is a sample in JSON. No file that is tried here names a certificate that exists, so no server starts.
"""

import json
import pathlib
import re
import subprocess
import tempfile

FILES = ["caller", "callee", "relay", "gateway", "directory"]
# Each key is recorded with the first sample of each group that it takes.
SAMPLES = [
    ["tokyo", "127.0.0.1:1", "127.0.0.1", "+81300000119", "0" * 32],
    [1],
    [1.5],
    [True],
    [["tokyo"], ["127.0.0.1:1"], ["127.0.0.1"], [2, 4]],
]
UNKNOWN = "?"
RELAY_FOR_DIRECTORY = {"stomp": {"host": "absent", "directory": "directory.toml", "certificate": "-", "key": "-"}}


def to_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {to_toml(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return json.dumps(value)


def write(path, document):
    path.write_text("".join(f"{json.dumps(key)} = {to_toml(value)}\n" for key, value in document.items()))


def put(document, key, value):
    """Sets a key such as `centre[].id`, and gives the document."""
    *tables, last = key.split(".")
    table = document
    for name in tables:
        if name.endswith("[]"):
            table = table.setdefault(name.removesuffix("[]"), [{}])[0]
        else:
            table = table.setdefault(name, {})
    if last.endswith("[]"):
        table.setdefault(last.removesuffix("[]"), [value])
    else:
        table.setdefault(last, value)
    return document


def complaint(binaries, file, document):
    """What the server says as it refuses to start."""
    role = "relay" if file == "directory" else file
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        write(folder / "relay.toml", RELAY_FOR_DIRECTORY)
        write(folder / f"{file}.toml", document)
        arguments = [binaries / f"net119-{role}", "--config", f"{role}.toml"]
        run = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=30)
    said = run.stdout + run.stderr
    assert run.returncode != 0 and ".toml" in said, said
    return said.strip()


def refusal(binaries, file, key, value):
    """The complaint about a file with this one key, unless it is only that the file is incomplete."""
    said = complaint(binaries, file, put({}, key, value))
    return None if "missing field" in said else said


def expected_names(said):
    """The fields or variants that serde lists when it meets an unknown one."""
    listed = re.search(r"unknown (?:field|variant) `\?`, expected (.*)", said)
    return re.findall(r"`(\w+)`", listed[1]) if listed else []


def keys_in(binaries, file, table):
    return expected_names(complaint(binaries, file, put({}, f"{table}.{UNKNOWN}".lstrip("."), 1)))


def samples_for(binaries, file, key):
    variants = expected_names(complaint(binaries, file, put({}, key, UNKNOWN)))
    if variants:
        return variants
    found = []
    for group in SAMPLES:
        taken = (sample for sample in group if not refusal(binaries, file, key, sample))
        sample = next(taken, None)
        if sample is not None:
            found.append(sample)
    return found


def walk(binaries, file, table):
    """Every key below `table`, with its samples. The sample of a table is `{}`."""
    for name in keys_in(binaries, file, table):
        key = f"{table}.{name}".lstrip(".")
        # A field that takes one of several words also lists them when it is given a table.
        is_choice = expected_names(complaint(binaries, file, put({}, key, UNKNOWN)))
        inner = next((form for form in [key, f"{key}[]"] if keys_in(binaries, file, form)), None)
        if inner and not is_choice:
            yield inner, [{}]
            yield from walk(binaries, file, inner)
        else:
            yield key, samples_for(binaries, file, key)


def is_below(key, table):
    return key == table or key.startswith(f"{table}.")


def document_of(samples, keys):
    document = {}
    for key in keys:
        put(document, key, json.loads(json.dumps(samples[key])))
    return document


def record(binaries):
    lines = []
    for file in FILES:
        # The timers that the standard fixes are known to the parser, but take no value.
        found = {key: samples for key, samples in walk(binaries, file, "") if samples}
        first = {key: samples[0] for key, samples in found.items()}
        for key, samples in found.items():
            without = document_of(first, [other for other in found if not is_below(other, key)])
            need = "required" if "missing field" in complaint(binaries, file, without) else "optional"
            lines += [f"{file} {need} {key} {json.dumps(sample)}" for sample in samples]
    return lines


def smallest_files(samples, required):
    """For the whole file and for each table, the document that has it with no key that could be left out."""
    for table in ["", *(key for key, sample in samples.items() if sample == {})]:
        keys = []
        for key in sorted(samples):
            parent = key.rpartition(".")[0]
            if is_below(table, key) or (key in required and (not parent or parent in keys)):
                keys.append(key)
        yield document_of(samples, keys)


def broken(binaries, released):
    for file in FILES:
        samples = {}
        required = set()
        for line in released:
            name, need, key, sample = line.split(" ", 3)
            if name != file:
                continue
            samples.setdefault(key, json.loads(sample))
            if need == "required":
                required.add(key)
            if said := refusal(binaries, file, key, json.loads(sample)):
                yield f"{line} ({said})"
        complaints = {complaint(binaries, file, document) for document in smallest_files(samples, required)}
        for said in sorted(complaints):
            if "missing field" in said:
                yield f"{file} requires a new key ({said})"

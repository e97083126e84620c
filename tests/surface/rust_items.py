"""Writes the snapshot of a release's Rust items: code that uses each of them with its exact signature.

Usage, in a checkout of the release: rust_items.py OUT.rs

The compiler then does the checking, so only this script reads rustdoc's JSON. That is unstable, and is
known to work with Rust 1.95.
"""

import json
import os
import pathlib
import subprocess
import sys
import tempfile

from rust_types import Printer

LIBRARIES = ["protocol", "areas", "tables", "registrants", "caller", "callee", "relay", "gateway"]
# This crate is hidden, but each server's `start` returns this type.
REACHABLE = {"server": ["Running"]}
AUTO_TRAITS = ["Send", "Sync", "Unpin"]
# A derive adds this trait, which no program can name.
UNNAMEABLE_TRAITS = ["StructuralPartialEq", "TrivialClone"]
HEADING = """//! Uses every public Rust item of this release with its signature, and so compiles while they are all kept.
//! `tests/surface/rust_items.py` wrote it. Never change it.
#![allow(warnings, clippy::all)]
"""


def rustdoc_json():
    """Each crate's documentation by its name, with the hidden items too."""
    names = [*LIBRARIES, *REACHABLE]
    with tempfile.TemporaryDirectory() as folder:
        # Only rustdoc is allowed unstable options, so that nothing has to be compiled again.
        wrapper = pathlib.Path(folder, "rustdoc")
        options = "-Z unstable-options --output-format json --document-hidden-items"
        wrapper.write_text(f'#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc {options} "$@"\n')
        wrapper.chmod(0o700)
        command = ["cargo", "doc", "--workspace", "--no-deps", "--locked"]
        subprocess.run(command, env={**os.environ, "RUSTDOC": str(wrapper)}, check=True)
    docs = pathlib.Path(os.environ.get("CARGO_TARGET_DIR", "target"), "doc")
    return {name: json.loads((docs / f"net119_{name}.json").read_text()) for name in names}


def kind_of(item):
    return next(iter(item["inner"]))


def is_hidden(item):
    return "doc(hidden)" in json.dumps(item["attrs"])


def item_in(crate, number):
    return crate["index"].get(str(number))


def exports(crate, module, path):
    """Each item that rustdoc shows below a module, with its public path."""
    for number in module["inner"]["module"]["items"]:
        item = item_in(crate, number)
        name = item["name"]
        if kind_of(item) == "use" and not is_hidden(item):
            use = item["inner"]["use"]
            assert not use["is_glob"], f"{path} has a glob, which this script does not follow"
            name = use["name"]
            item = item_in(crate, use["id"])
        if item is None:
            yield f"{path}::{name}", None
        elif not is_hidden(item) and kind_of(item) == "module":
            yield from exports(crate, item, f"{path}::{name}")
        elif not is_hidden(item):
            yield f"{path}::{name}", item


def function_use(printer, path, function, outer_generics=()):
    parameters, bounds = printer.generics([*outer_generics, function["generics"]])
    inputs = [printer.type(kind) for _, kind in function["sig"]["inputs"]]
    names = [f"a{number}" for number in range(len(inputs))]
    output = function["sig"]["output"]
    returns = f" -> {printer.type(output)}" if output else ""
    # Elision gives a method's result the lifetime of `self`, which a free function has to spell out.
    if [name for name, _ in function["sig"]["inputs"][:1]] == ["self"] and inputs[0].startswith("&'_"):
        if "'_" in returns or "impl " in returns:
            parameters.insert(0, "'this")
            inputs[0] = inputs[0].replace("'_", "'this", 1)
            returns = returns.replace("'_", "'this")
    header = function["header"]
    prefix = "async " if header["is_async"] else "const " if header["is_const"] else ""
    arguments = ", ".join(f"{name}: {kind}" for name, kind in zip(names, inputs))
    call = f"{path}({', '.join(names)})" + (".await" if header["is_async"] else "")
    return f"{prefix}fn f{printer.angled(parameters)}({arguments}){returns}{printer.where(bounds)} {{ {call} }}"


def fields_of(crate, shape):
    """The visible fields of a struct or a variant by name, and whether they are all that it has."""
    if shape in ("unit", "plain"):
        return {}, True
    details = next(iter(shape.values()))
    numbers = details if "tuple" in shape else details["fields"]
    items = [item_in(crate, number) for number in numbers]
    fields = {item["name"]: item["inner"]["struct_field"] for item in items if item and not is_hidden(item)}
    return fields, len(fields) == len(items) and ("tuple" in shape or not details["has_stripped_fields"])


def is_exhaustive(item):
    return "non_exhaustive" not in json.dumps(item["attrs"])


def match_arm(printer, crate, path, item, shape):
    """An arm that states the type of each field, and has no `..` unless the release needed one."""
    fields, is_whole = fields_of(crate, shape)
    bindings = [f"{name}: ref f{number}" for number, name in enumerate(fields)]
    if not (is_whole and is_exhaustive(item)):
        bindings.append("..")
    checks = [f"let _: &Option<{printer.type(kind)}> = &of(f{number});" for number, kind in enumerate(fields.values())]
    return f"{path} {{ {', '.join(bindings)} }} => {{ {' '.join(checks)} }}"


def shape_use(printer, crate, path, item):
    inner = item["inner"][kind_of(item)]
    if kind_of(item) == "struct":
        arms = [match_arm(printer, crate, path, item, inner["kind"])]
    else:
        variants = [item_in(crate, number) for number in inner["variants"]]
        shown = [variant for variant in variants if not is_hidden(variant)]
        arms = [
            match_arm(printer, crate, f"{path}::{variant['name']}", variant, variant["inner"]["variant"]["kind"])
            for variant in shown
        ]
        if shown != variants or not is_exhaustive(item):
            arms.append("_ => {}")
    parameters, bounds = printer.generics([inner["generics"]])
    names = [parameter["name"] for parameter in inner["generics"]["params"]]
    signature = f"fn f{printer.angled(parameters)}(value: {path}{printer.angled(names)}){printer.where(bounds)}"
    return f"{signature} {{ match value {{ {' '.join(arms)} }} }}"


def impl_uses(printer, crate, block):
    printer.self_type = printer.type(block["for"])
    members = [item_in(crate, number) for number in block["items"]]
    members = [member for member in members if member and not is_hidden(member)]
    trait = block["trait"]
    if trait is None:
        for member in members:
            path = f"<{printer.self_type}>::{member['name']}"
            yield item_use(printer, path, member, [block["generics"]])
        return
    name = trait["path"].split("::")[-1]
    if name in UNNAMEABLE_TRAITS or (block["is_synthetic"] and name not in AUTO_TRAITS):
        return
    types = [member for member in members if kind_of(member) == "assoc_type"]
    constraints = [f"{member['name']} = {printer.type(member['inner']['assoc_type']['type'])}" for member in types]
    parameters, bounds = printer.generics([block["generics"]])
    generics = printer.angled(parameters)
    where = printer.where(bounds)
    bound = printer.path(trait, constraints)
    yield f"fn f{generics}(value: {printer.self_type}) -> impl {bound}{where} {{ value }}"


def item_use(printer, path, item, outer_generics=()):
    inner = item["inner"][kind_of(item)]
    match kind_of(item):
        case "function":
            return function_use(printer, path, inner, outer_generics)
        case "constant" | "assoc_const":
            return f"const C: {printer.type(inner['type'])} = {path};"
        case "type_alias":
            return f"fn f(value: {path}) -> {printer.type(inner['type'])} {{ value }}"
    raise NotImplementedError(f"{path} is a {kind_of(item)}")


def uses(printer, crate, path, item):
    if item is None:
        yield f"use {path};"
    elif kind_of(item) in ("struct", "enum"):
        yield shape_use(printer, crate, path, item)
        for number in item["inner"][kind_of(item)]["impls"]:
            block = item_in(crate, number)
            inner = block["inner"]["impl"]
            if not (is_hidden(block) or inner["blanket_impl"] or inner["is_negative"]):
                yield from impl_uses(printer, crate, inner)
    else:
        yield item_use(printer, path, item)


def main(out):
    crates = rustdoc_json()
    shown = []
    for name, crate in crates.items():
        for path, item in exports(crate, item_in(crate, crate["root"]), f"net119_{name}"):
            if name in LIBRARIES or path.split("::")[-1] in REACHABLE[name]:
                shown.append((crate, path, item))
    public_paths = {tuple(crate["paths"][str(item["id"])]["path"]): path for crate, path, item in shown if item}
    lines = [HEADING, "fn of<T>(_: &T) -> Option<T> { None }"]
    for crate, path, item in sorted(shown, key=lambda entry: entry[1]):
        lines.append(f"\n// {path}")
        lines += [f"const _: () = {{ {use} }};" for use in uses(Printer(crate, public_paths), crate, path, item)]
    pathlib.Path(out).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

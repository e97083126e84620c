"""Turns the types in rustdoc's JSON back into Rust, with paths that any other crate can use."""

# rustdoc knows another library's item by where it is defined, which may be a private module.
FOREIGN_PATHS = {
    "core::marker::": "",
    "core::clone::": "",
    "core::cmp::": "",
    "core::convert::": "",
    "core::default::": "",
    "core::option::": "",
    "core::result::": "",
    "alloc::string::": "",
    "alloc::vec::": "",
    "core::iter::traits::iterator::": "",
    "core::iter::traits::collect::": "",
    "core::ops::arith::": "std::ops::",
    "core::ops::function::": "",
    "core::str::traits::": "std::str::",
    "alloc::collections::btree::map::": "std::collections::",
    "alloc::collections::btree::set::": "std::collections::",
    "std::io::error::": "std::io::",
    "serde_core::": "serde::",
    "core::": "std::",
    "alloc::": "std::",
}


class Printer:
    def __init__(self, crate, public_paths):
        self.crate = crate
        self.public_paths = public_paths
        # What `Self` stands for in the `impl` block that is being printed.
        self.self_type = None

    @staticmethod
    def angled(parts):
        return f"<{', '.join(parts)}>" if parts else ""

    @staticmethod
    def where(bounds):
        return f" where {', '.join(bounds)}" if bounds else ""

    def name(self, number):
        defined_at = tuple(self.crate["paths"][str(number)]["path"])
        if defined_at in self.public_paths:
            return self.public_paths[defined_at]
        name = "::".join(defined_at)
        start = next((start for start in FOREIGN_PATHS if name.startswith(start)), None)
        return FOREIGN_PATHS[start] + name.removeprefix(start) if start else name

    def path(self, path, constraints=()):
        name = self.name(path["id"])
        match path["args"]:
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                returns = f" -> {self.type(output)}" if output else ""
                return f"{name}({', '.join(map(self.type, inputs))}){returns}"
            case {"angle_bracketed": {"args": arguments, "constraints": own}}:
                parts = [argument.get("lifetime") or self.type(argument["type"]) for argument in arguments]
                parts += [f"{one['name']} = {self.type(one['binding']['equality']['type'])}" for one in own]
                return name + self.angled([*parts, *constraints])
        return name + self.angled(constraints)

    def bounds(self, bounds):
        parts = []
        for bound in bounds:
            if "trait_bound" in bound:
                is_optional = bound["trait_bound"]["modifier"] == "maybe"
                parts.append("?" * is_optional + self.path(bound["trait_bound"]["trait"]))
            elif "outlives" in bound:
                parts.append(bound["outlives"])
        return " + ".join(parts)

    def generics(self, groups):
        """The parameters, lifetimes first, and the `where` bounds of an item and of the block around it."""
        lifetimes = []
        types = []
        bounds = []
        for group in groups:
            for parameter in group["params"]:
                kind = parameter["kind"]
                if "lifetime" in kind:
                    lifetimes.append(parameter["name"])
                elif not kind["type"]["is_synthetic"]:
                    own = self.bounds(kind["type"]["bounds"])
                    types.append(parameter["name"] + (f": {own}" if own else ""))
            for predicate in group["where_predicates"]:
                bound = predicate["bound_predicate"]
                bounds.append(f"{self.type(bound['type'])}: {self.bounds(bound['bounds'])}")
        return lifetimes + types, bounds

    def type(self, kind):
        match kind:
            case {"resolved_path": path}:
                return self.path(path)
            case {"generic": "Self"}:
                return self.self_type
            case {"generic": name} | {"primitive": name}:
                return name
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": inner}}:
                return "&" + (lifetime or "'_") + (" mut " if is_mutable else " ") + self.type(inner)
            case {"tuple": parts}:
                return "(" + ", ".join(map(self.type, parts)) + ("," if len(parts) == 1 else "") + ")"
            case {"slice": inner}:
                return f"[{self.type(inner)}]"
            case {"array": {"type": inner, "len": length}}:
                return f"[{self.type(inner)}; {length}]"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds)}"
        raise NotImplementedError(kind)

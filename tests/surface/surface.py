"""Holds the built commands against the snapshot of every release. See docs/compatibility.md.

Usage: surface.py check FOLDER-OF-COMMANDS
       surface.py record FOLDER-OF-COMMANDS OPENAPI.yaml OUT-FOLDER
"""

import pathlib
import sys

import commands
import configuration
import servers

SNAPSHOTS = pathlib.Path(__file__).resolve().parent


def read(release, kind):
    lines = (release / f"{kind}.txt").read_text().splitlines()
    assert lines, f"{release.name}/{kind}.txt is empty"
    return lines


def check(binaries):
    """Prints each promise that is broken, and gives their number."""
    releases = sorted(path.parent for path in SNAPSHOTS.glob("*/commands.txt"))
    assert releases, "there is no snapshot"
    count = 0
    with servers.running(binaries) as site:
        checks = {
            "commands": lambda lines: commands.broken(binaries, lines),
            "configuration": lambda lines: configuration.broken(binaries, lines),
            "routes": site.broken_routes,
            "metrics": site.broken_metrics,
        }
        for release in releases:
            for kind, find_broken in checks.items():
                lines = read(release, kind)
                broken = list(find_broken(lines))
                print(f"{release.name} {kind}: {len(lines)} checked, {len(broken)} broken")
                for line in broken:
                    print(f"    {line}")
                count += len(broken)
    return count


def record(binaries, openapi, out):
    with servers.running(binaries) as site:
        found = {
            "commands": commands.record(binaries),
            "configuration": configuration.record(binaries),
            "routes": site.record_routes(openapi),
            "metrics": site.record_metrics(),
            "alarms": servers.alarm_kinds(openapi),
        }
    out.mkdir(exist_ok=True)
    for kind, lines in found.items():
        (out / f"{kind}.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["check", folder]:
            sys.exit(1 if check(pathlib.Path(folder).resolve()) else 0)
        case ["record", *paths] if len(paths) == 3:
            record(*(pathlib.Path(path).resolve() for path in paths))
        case _:
            sys.exit(__doc__)

"""Reads [files, points, seconds] as JSON, and prints each point's codes and shapely's rate."""
import json
import sys
import time

import numpy
import shapely


def parts_in(files: list[str]) -> tuple[list[shapely.Polygon], list[str]]:
    parts, codes = [], []
    for name in files:
        with open(name, encoding="utf-8-sig") as file:
            for feature in filter(lambda feature: feature["geometry"], json.load(file)["features"]):
                for part in shapely.get_parts(shapely.geometry.shape(feature["geometry"])):
                    parts.append(part)
                    codes.append(feature["properties"].get("N03_007"))
    return parts, codes


def main() -> None:
    files, points, seconds = json.load(sys.stdin)
    parts, codes = parts_in(files)
    parts, (y, x) = numpy.array(parts), numpy.array(points).T
    shapely.prepare(parts)
    tree, places = shapely.STRtree(parts), shapely.points(x, y)

    def holders() -> tuple[numpy.ndarray, numpy.ndarray]:
        """All points in two calls, which is shapely's quickest way."""
        point, part = tree.query(places)
        holds = shapely.intersects_xy(parts[part], x[point], y[point])
        return point[holds], part[holds]

    found = [[] for _ in points]
    for point, part in zip(*holders()):
        found[point].append(codes[part])
    rounds, start = 0, time.perf_counter()
    while time.perf_counter() - start < seconds:
        holders()
        rounds += 1
    json.dump([found, rounds * len(points), time.perf_counter() - start], sys.stdout)


main()

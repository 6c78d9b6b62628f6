"""Distances along the lines of a case."""

import heapq
from collections import defaultdict
from itertools import permutations

from emtsim.components.fault import Fault
from emtsim.components.grid import Grid
from emtsim.components.line import Line
from emtsim.components.source import Source


def distances_km(grid: Grid) -> dict[str, float]:
    """The shortest way from the first source to each bus. Only lines have length."""
    links = defaultdict(list)
    for element in grid.elements:
        for near, far in permutations(element.connected_buses(), 2):
            links[near].append((element.length_km if isinstance(element, Line) else 0.0, far))
    pending = [(0.0, element.bus) for element in grid.elements if isinstance(element, Source)][:1]
    reached: dict[str, float] = {}
    while pending:
        distance_km, bus = heapq.heappop(pending)
        if bus not in reached:
            reached[bus] = distance_km
            for length_km, far in links[bus]:
                heapq.heappush(pending, (distance_km + length_km, far))
    return reached


def fault_distances_km(grid: Grid, bus_km: dict[str, float]) -> dict[str, float]:
    """The same for each fault that can be reached."""
    found = {}
    for fault in (element for element in grid.elements if isinstance(element, Fault)):
        line = grid.by_path.get(f"line.{fault.line}")
        if fault.bus in bus_km:
            found[fault.name] = bus_km[fault.bus]
        elif isinstance(line, Line) and line.buses[0] in bus_km:
            near_km, far_km = (bus_km[bus] for bus in line.buses)
            at_km = fault.at_km or 0.0
            found[fault.name] = min(near_km + at_km, far_km + line.length_km - at_km)
    return found


def measuring_points(grid: Grid) -> list[str]:
    """The buses on the LV side of distribution transformers."""
    return [name for name, bus in grid.buses.items() if bus.un_kv <= 1]

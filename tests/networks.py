"""Random networks for the property tests."""

from hypothesis import strategies as st

from tests import build

PHASES = st.sampled_from(["a", "b", "c", "ab", "bc", "ac", "abc"])


def within(low, high):
    """Values to three digits; Hypothesis's own floats would mostly probe denormals."""
    return st.integers(0, 1000).map(lambda k: float(f"{low * (high / low) ** (k / 1000):.3g}"))


def zero_or(low, high):
    return st.just(0.0) | within(low, high) | within(low, high)


@st.composite
def vector_groups(draw, windings):
    first = draw(st.sampled_from(["D", "Y", "YN", "Z", "ZN"]))
    group = first
    for k in range(windings - 1):
        form = draw(st.sampled_from(["d", "y", "yn", "yn", "z", "zn", "a"]))
        if form == "a" and k == 0 and first[0] == "Y":
            group += "a0"
        else:
            form = form.replace("a", "d")
            odd = (form[0] == "y") != (first[0] == "Y")
            group += f"{form}{2 * draw(st.integers(0, 5)) + odd}"
    return group


@st.composite
def lines(draw, near, far, lossy):
    c1 = draw(within(8, 250) if lossy else zero_or(8, 250))
    line = {
        "buses": [near, far],
        "length_km": draw(within(0.1, 40)),
        "r1_ohm_per_km": draw(within(0.2, 0.6)),
        "x1_ohm_per_km": draw(within(0.12, 0.45)),
        "c1_nf_per_km": c1,
        "r0_ohm_per_km": draw(within(0.4, 1.2)),
        "x0_ohm_per_km": draw(within(0.2, 1.6)),
        "c0_nf_per_km": c1 * draw(st.sampled_from([1, 0.5])),
        "g0_us_per_km": draw(zero_or(0.01, 0.2)),
    }
    return line | draw(st.sampled_from([{}, {}, {"model": "pi"}, {"model": "pi", "sections": 3}]))


@st.composite
def transformers(draw, buses, un_kv, lossy):
    transformer = {"buses": buses, "un_kv": un_kv, "vector_group": draw(vector_groups(len(buses)))}
    if len(buses) == 2:
        transformer |= {"sn_mva": draw(within(0.4, 10)), "uk_percent": draw(within(4, 12))}
        transformer["ur_percent"] = draw(within(1, 2) if lossy else zero_or(0.3, 2))
    else:
        # The first of these has a negative leg.
        uk = draw(st.sampled_from([[10, 18, 6], [10, 9, 8], [10, 16, 6]]))
        transformer |= {"sn_mva": [5, 5, 5], "uk_percent": uk, "ur_percent": [1.5, 2, 1.2]}
    if draw(st.booleans()):
        transformer |= {"x0_x1": draw(within(0.2, 3)), "r0_r1": draw(within(0.5, 2))}
    if draw(st.booleans()):
        transformer |= {"p0_kw": 1.5} | ({} if lossy else {"i0_percent": 1.0})
    if draw(st.booleans()):
        tap = {"tap_position": draw(st.integers(-4, 4)), "tap_step_percent": 2.0}
        transformer |= tap | {"tap_bus": draw(st.sampled_from(buses))}
    return transformer


def _earth_star(draw, tables, equipment, bus, ohms):
    place = {"equipment": equipment, "bus": bus}
    kind = draw(st.sampled_from(["solid", "coil", "resistor"]))
    if kind == "coil":
        size = {"inductance_h": ohms * draw(within(0.1, 3)), "r_series_ohm": ohms * 20}
        tables["petersen_coil"][f"coil_{bus}_{equipment}"] = (
            place | size | {"r_parallel_ohm": ohms * 5e3}
        )
    elif kind == "resistor":
        size = {"r_ohm": ohms * draw(within(1, 300)), "x_ohm": ohms * draw(zero_or(1, 10))}
        tables["earthing"][f"earth_{bus}_{equipment}"] = place | size


@st.composite
def networks(draw, timed):
    """Tables for `build.case`. With `timed`, faults start in the run, and there are losses enough
    for it to settle; without, they stand from the start and anything may be zero."""
    buses = {f"B{k}": 22 for k in range(draw(st.integers(2, 5)))}
    medium = list(buses)
    kinds = [
        "source",
        "line",
        "transformer",
        "petersen_coil",
        "earthing",
        "load",
        "fault",
        "breaker",
    ]
    tables = {kind: {} for kind in kinds}

    for k, bus in enumerate(medium[: draw(st.integers(1, 2))]):
        z1 = complex(draw(within(0.3, 1)), draw(within(1, 4)))
        z0 = z1 * draw(within(0.5, 3) if timed else zero_or(0.5, 3))
        earthed = draw(st.booleans())
        tables["source"][f"S{k}"] = build.source(bus, z1, z0, earthed=earthed, angle_deg=3.0 * k)
        if earthed:
            _earth_star(draw, tables, f"S{k}", bus, 1)
    links = [(medium[draw(st.integers(0, k - 1))], medium[k]) for k in range(1, len(medium))]
    links += [draw(st.permutations(medium))[:2] for _ in range(draw(st.integers(0, 2)))]
    for k, (near, far) in enumerate(links):
        if draw(st.integers(0, 3)) == 0:
            buses[f"X{k}"] = 22
            moves = {"open_s": [0.013 if timed else 0.0]} if draw(st.booleans()) else {}
            tables["breaker"][f"Q{k}"] = {"buses": [near, f"X{k}"], "phases": draw(PHASES), **moves}
            near = f"X{k}"
        tables["line"][f"L{k}"] = draw(lines(near, far, timed))

    for k in range(draw(st.integers(0, 2))):
        lower = dict([(f"M{k}", 6), (f"N{k}", 0.4)][draw(st.integers(0, 1)) :])
        buses |= lower
        ends = [draw(st.sampled_from(medium)), *lower]
        transformer = draw(transformers(ends, [buses[bus] for bus in ends], timed))
        tables["transformer"][f"T{k}"] = transformer
        if transformer["vector_group"][1] == "N":
            _earth_star(draw, tables, f"T{k}", ends[0], 1)
        if transformer["vector_group"].rstrip("0123456789").endswith("n"):
            _earth_star(draw, tables, f"T{k}", ends[-1], 1e-3)

    for bus in buses:
        if draw(st.booleans()):
            p_mw = draw(within(0.05, 1))
            tables["load"][f"load_{bus}"] = {
                "bus": bus,
                "p_mw": p_mw,
                "q_mvar": p_mw * draw(st.sampled_from([0, 0.4, -0.3])),
                "connection": draw(st.sampled_from(["delta", "star", "earthed_star"])),
            }
    for k in range(draw(st.integers(1, 3))):
        place = draw(st.sampled_from([*buses, *tables["line"]]))
        ohms = (buses.get(place, 22) / 22) ** 2
        r_ohm = ohms * draw(within(2, 200) if timed else zero_or(1, 2000))
        fault = build.fault(place, draw(PHASES), r_ohm, draw(within(0.002, 0.03)) if timed else 0.0)
        if place not in buses:
            share = draw(st.sampled_from([0, 0.3, 0.77, 1]))
            fault |= {"line": fault.pop("bus"), "at_km": share * tables["line"][place]["length_km"]}
        if len(fault["phases"]) > 1 and draw(st.booleans()):
            fault["earth"] = False
        else:
            fault["r_earth_ohm"] = ohms * draw(zero_or(1, 50))
        tables["fault"][f"F{k}"] = fault
    return {"buses": buses, **tables}


@st.composite
def ladders(draw):
    """Tables of a random single-phase R-L-C network, whose elements are named by their kind."""
    nodes = ["earth", *(f"n{k}" for k in range(draw(st.integers(2, 4))))]
    tables = {"resistor": {}, "inductor": {}, "capacitor": {}}
    tables["voltage_source"] = {"V": build.between("feed", "earth", u_v=100.0, angle_deg=20.0)}
    tables["resistor"]["Rfeed"] = build.between("feed", "n0", r_ohm=draw(within(5, 50)))
    pairs = [(nodes[draw(st.integers(0, k - 1))], nodes[k]) for k in range(1, len(nodes))]
    pairs += [draw(st.permutations(nodes))[:2] for _ in range(draw(st.integers(1, 4)))]
    for k, pair in enumerate(pairs):
        kind, name, key, values = draw(
            st.sampled_from(
                [
                    ("inductor", "L", "inductance_h", within(0.02, 0.2)),
                    ("capacitor", "C", "capacitance_uf", within(50, 500)),
                    ("resistor", "R", "r_ohm", within(5, 50)),
                ]
            )
        )
        tables[kind][f"{name}{k}"] = build.between(*pair, **{key: draw(values)})
    return tables

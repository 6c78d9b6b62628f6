"""Writes ngspice.csv in each ngspice_ folder. It needs ngspice on the PATH."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

OMEGA = 100 * np.pi


def supply():
    yield from ("Lcoil star coil 1.7", "Rcoil coil 0 5", "Rparallel star 0 20000")
    for k, p in enumerate("abc"):
        yield f"V{p} e{p} star SIN(0 {22e3 * np.sqrt(2 / 3)} 50 0 0 {90 - 120 * k})"
        yield f"Rs{p} e{p} s{p} 0.5"
        yield f"Ls{p} s{p} MV{p} {1.5 / OMEGA}"


def pi_section(name, near, far):
    """In phase quantities: self (z0 + 2 z1) / 3 and mutual (z0 - z1) / 3."""
    z1, z0 = 50 * (0.432 + 0.431j), 50 * (0.59 + 1.05j)
    own, mutual = (z0 + 2 * z1) / 3, (z0 - z1) / 3
    for p, q, r in ("abc", "bca", "cab"):
        yield f"V{name}{p} {near}{p} {name}1{p} 0"
        yield f"R{name}{p} {name}1{p} {name}2{p} {own.real}"
        yield f"B{name}{p} {name}2{p} {name}3{p} V={mutual.real}*(i(V{name}{q})+i(V{name}{r}))"
        yield f"L{name}{p} {name}3{p} {far}{p} {own.imag / OMEGA}"
        yield f"K{name}{p} L{name}{p} L{name}{q} {mutual.imag / own.imag}"
        for end in (near, far):
            yield f"C{name}{end}{p} {end}{p} 0 {25 * 6e-9}"
            yield f"C{name}{end}{p}{q} {end}{p} {end}{q} {25 * (10e-9 - 6e-9) / 3}"


def loaded_transformer():
    """Dyn1: the limb of phase a lies between A and C."""
    ratio, z = 0.4 / np.sqrt(3) / 22, (1 + 1j * np.sqrt(35)) / 100 * 0.4**2 / 0.63
    for p, q in ("ac", "ba", "cb"):
        yield f"E{p} t1{p} 0 P2{p} P2{q} {ratio}"
        yield f"F{p} P2{p} P2{q} Vt{p} {ratio}"
        yield f"Vt{p} t1{p} t2{p} 0"
        yield f"Rt{p} t2{p} t3{p} {z.real}"
        yield f"Lt{p} t3{p} LV{p} {z.imag / OMEGA}"
        yield f"Rload{p} LV{p} 0 {0.4**2 / 0.4}"


def fault(name, node, start_s):
    yield f"V{name} {node} {name}x 0"
    yield f"S{name} {name}x 0 {name}c 0 pole"
    yield f"Vc{name} {name}c 0 PWL(0 0 {start_s - 1e-9} 0 {start_s + 1e-9} 1)"


def cross_country():
    cards = [
        *supply(),
        *pi_section("X", "MV", "P1"),
        *pi_section("Y", "P1", "P2"),
        *loaded_transformer(),
        *fault("F1", "P1a", 0.0212345),
        *fault("F2", "P2b", 0.0376543),
        ".model pole SW(VT=0.5 RON=20 ROFF=1e12)",
    ]
    probes = {
        "MV.ua": "v(MVa)",
        "P1.ua": "v(P1a)",
        "P2.uc": "v(P2c)",
        "LV.ua": "v(LVa)",
        "coil.u": "v(star)",
        "F1.ia": "i(VF1)",
        "F2.ib": "i(VF2)",
    }
    return cards, probes


def earthed_supply(r_ohm, x_ohm):
    for k, p in enumerate("abc"):
        yield f"V{p} e{p} 0 SIN(0 {22e3 * np.sqrt(2 / 3)} 50 0 0 {90 - 120 * k})"
        yield f"Rs{p} e{p} s{p} {r_ohm}"
        yield f"Ls{p} s{p} m{p} {x_ohm / OMEGA}"
        yield f"Vm{p} m{p} MV{p} 0"


def inrush():
    """The delta winding: half the leakage, then a core whose flux a capacitor integrates."""
    base_ohm, rated_wb = 3 * 22**2 / 0.63, 22e3 * np.sqrt(2) / OMEGA
    z = (1 + 1j * np.sqrt(35)) / 200 * base_ohm
    core_h, saturated_h = base_ohm / 0.004 / OMEGA, 0.12 * base_ohm / OMEGA
    cards = list(earthed_supply(2, 4))
    for (p, q), remanence in zip(("ab", "bc", "ca"), (0.5, -0.1, -0.4), strict=True):
        flux = f"(v(f{p})+({remanence * rated_wb}))"
        beyond = f"(uramp({flux}-{1.2 * rated_wb})-uramp(-{flux}-{1.2 * rated_wb}))"
        cards += [
            f"Rt{p} MV{p} t{p} {z.real}",
            f"Lt{p} t{p} c{p} {z.imag / OMEGA}",
            f"Rc{p} c{p} MV{q} {base_ohm / 0.003}",
            f"Lc{p} c{p} MV{q} {core_h}",
            f"Gf{p} 0 f{p} c{p} MV{q} 1",
            f"Cf{p} f{p} 0 1",
            f"Rf{p} f{p} 0 1e9",
            f"Bc{p} c{p} MV{q} I={1 / saturated_h - 1 / core_h}*{beyond}",
        ]
    return cards, {"MV.ub": "v(MVb)"} | {f"T1.MV.i{p}": f"i(Vm{p})" for p in "abc"}


def arrester():
    """Switching on a capacitor bank. The arrester is its true power law, i = 1 mA (u/20 kV)^25."""
    cards = list(earthed_supply(1, 10))
    for p in "abc":
        u = f"(v(z{p})/20e3)"
        cards += [
            f"C{p} MV{p} 0 {2 / 22**2 / OMEGA}",
            f"Vz{p} MV{p} z{p} 0",
            f"Bz{p} z{p} 0 I=1e-3*{u}*pow(max(abs({u}),1),24)",
        ]
    return cards, {"MV.ua": "v(MVa)", "A1.MV.ia": "i(Vza)", "supply.MV.ia": "i(Va)"}


def arc():
    """The voltage of node g is the conductance, which follows Kizilcay's equation."""
    current = "abs(i(VF))"
    cards = [
        *earthed_supply(5, 60),
        *(f"Rload{p} MV{p} 0 {22**2 / 0.5}" for p in "abc"),
        "VF MVa x 0",
        "RF x y 2",
        "Barc y 0 I=v(y)*v(g)",
        "Cg g 0 1 IC=1",
        f"Bg 0 g I=({current}/(1500+0.5*{current})-v(g))/200e-6",
    ]
    return cards, {"MV.ua": "v(MVa)", "F1.ia": "i(VF)"}


def write(folder, cards, probes):
    deck = [
        folder,
        *cards,
        ".options method=gear abstol=1e-6 vntol=1e-3 chgtol=1e-9",
        ".control",
        "set wr_singlescale",
        "tran 0.1u 0.06 0 0.1u uic",
        f"wrdata out.txt {' '.join(probes.values())}",
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "deck.cir").write_text("\n".join(deck) + "\n")
        command = ["ngspice", "-b", "deck.cir"]
        subprocess.run(command, cwd=scratch, check=True, capture_output=True, timeout=60)
        raw = np.loadtxt(Path(scratch) / "out.txt")
    assert raw[-1, 0] > 0.0599, f"ngspice gave up on {folder}"
    times_s = 50e-6 * np.arange(1, 1201)
    table = np.column_stack([times_s, *(np.interp(times_s, raw[:, 0], c) for c in raw.T[1:])])
    header = ",".join(["time_s", *probes])
    path = Path(__file__).parent / folder / "ngspice.csv"
    np.savetxt(path, table, "%.7g", ",", header=header, comments="")


if __name__ == "__main__":
    for circuit in (inrush, arrester, arc, cross_country):
        write(f"ngspice_{circuit.__name__}", *circuit())

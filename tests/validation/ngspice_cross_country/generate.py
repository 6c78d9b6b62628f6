"""Writes ngspice.csv. Run it from any folder; it needs ngspice on the PATH."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

OMEGA = 100 * np.pi
PROBES = {
    "MV.ua": "v(MVa)",
    "P1.ua": "v(P1a)",
    "P2.uc": "v(P2c)",
    "LV.ua": "v(LVa)",
    "coil.u": "v(star)",
    "F1.ia": "i(VF1)",
    "F2.ib": "i(VF2)",
}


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


def main():
    cards = [
        "cross-country fault",
        *supply(),
        *pi_section("X", "MV", "P1"),
        *pi_section("Y", "P1", "P2"),
        *loaded_transformer(),
        *fault("F1", "P1a", 0.0212345),
        *fault("F2", "P2b", 0.0376543),
        ".model pole SW(VT=0.5 RON=20 ROFF=1e12)",
        ".options method=gear abstol=1e-6 vntol=1e-3 chgtol=1e-9",
        ".control",
        "set wr_singlescale",
        "tran 0.1u 0.06 0 0.1u uic",
        f"wrdata out.txt {' '.join(PROBES.values())}",
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "deck.cir").write_text("\n".join(cards) + "\n")
        subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, check=True, capture_output=True)
        raw = np.loadtxt(Path(folder) / "out.txt")
    times_s = 50e-6 * np.arange(1, 1201)
    table = np.column_stack([times_s, *(np.interp(times_s, raw[:, 0], c) for c in raw.T[1:])])
    header = ",".join(["time_s", *PROBES])
    np.savetxt(
        Path(__file__).with_name("ngspice.csv"), table, "%.7g", ",", header=header, comments=""
    )


if __name__ == "__main__":
    main()

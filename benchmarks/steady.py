"""Load flow and all-bus short circuit against pandapower and power-grid-model.

Needs `pip install pandapower power-grid-model power-grid-model-io`.
"""

import copy
import gc
import logging
import random
import subprocess
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks
import pandapower.shortcircuit
import power_grid_model as pgm
from common import EMTSIM, best_of, seconds, use_one_core
from power_grid_model_io.converters import PandaPowerConverter

import emtsim


def imported(net):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "net.json"
        pp.to_json(net, path)
        subprocess.run([*EMTSIM, "import", path], check=True, capture_output=True)
        return emtsim.load_case(path.with_suffix(".toml"))


def radial(buses):
    draw, net = random.Random(1), pp.create_empty_network()
    pp.create_buses(net, buses, 20.0)
    pp.create_ext_grid(net, 0, s_sc_max_mva=500, rx_max=0.1, x0x_max=1, r0x0_max=0.1)
    for k in range(1, buses):
        near = k - 1 if draw.random() < 0.7 else draw.randrange(k)
        pp.create_line_from_parameters(net, near, k, draw.uniform(0.1, 1), 0.2, 0.12, 0, 0.4)
    return net


def on_fresh_case(study, case):
    """The seconds of a study on a case that no study has touched, so nothing is remembered."""
    fresh = emtsim.load_case(case)
    gc.collect()  # of what reading left
    return seconds(partial(study, fresh))


def show(title, ours, theirs, error, others):
    print(f"{title}: emtsim {1e3 * ours:.0f} ms; pandapower {1e3 * theirs:.0f} ms, ", end="")
    print(f"{theirs / ours:.1f} times as long; they differ by {error:.0e}")
    print(f"  power-grid-model: {others}")


def load_flow():
    net = pandapower.networks.case9241pegase()
    case = imported(net)
    pp.runpp(net)
    found = [bus["u_pu"] for bus in emtsim.load_flow(case).to_dict()["buses"].values()]
    error = np.abs(found - net.res_bus.vm_pu.to_numpy()).max()
    assert error < 1e-6, "the voltages differ, so no ratio is valid"
    times = best_of(
        5, partial(on_fresh_case, emtsim.load_flow, case), partial(seconds, partial(pp.runpp, net))
    )
    try:
        data, _ = PandaPowerConverter().load_input_data(copy.deepcopy(net), make_extra_info=False)
        solve = partial(seconds, lambda: pgm.PowerGridModel(data).calculate_power_flow())
        others = f"{1e3 * best_of(5, solve)[0]:.0f} ms"
    except Exception as failure:
        others = f"cannot solve it ({type(failure).__name__}: {str(failure).splitlines()[0][:80]})"
    show("load flow of case9241pegase", *times, error, others)


def short_circuit():
    net = radial(1000)
    case, theirs = imported(net), partial(pandapower.shortcircuit.calc_sc, net, ip=True, ith=True)
    theirs()
    found = [bus["ik_initial_ka"] for bus in emtsim.short_circuit(case).to_dict()["buses"].values()]
    error = np.abs(found / net.res_bus_sc.ikss_ka.to_numpy() - 1).max()
    assert error < 2e-4, "the currents differ, so no ratio is valid"
    plain = partial(seconds, partial(pandapower.shortcircuit.calc_sc, net))
    times = best_of(5, partial(on_fresh_case, emtsim.short_circuit, case), plain)

    data, _ = PandaPowerConverter().load_input_data(copy.deepcopy(net), make_extra_info=False)
    for key in ("r0", "x0", "c0", "tan0"):
        data["line"][key] = data["line"][key.replace("0", "1")]
    data["fault"] = pgm.initialize_array("input", "fault", 1)
    kind = {"fault_type": pgm.FaultType.three_phase, "status": 1, "id": 10**6, "fault_object": 0}
    for key, value in kind.items():
        data["fault"][key] = value
    moves = pgm.initialize_array("update", "fault", (1000, 1))
    moves["id"], moves["fault_object"] = 10**6, data["node"]["id"][:, None]
    options = {"update_data": {"fault": moves}, "output_component_types": ["fault"]}
    solve = partial(seconds, lambda: pgm.PowerGridModel(data).calculate_short_circuit(**options))
    show("short circuit at 1000 buses", *times, error, f"{1e3 * best_of(3, solve)[0]:.0f} ms")


if __name__ == "__main__":
    use_one_core()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    load_flow()
    short_circuit()

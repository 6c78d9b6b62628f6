"""What arcs and relays add to each step of the four-transformer case."""

from functools import partial

from common import FOUR_TRANSFORMERS, best_of, seconds, use_one_core

import emtsim

STEP_S = 20e-6
ARCS = {
    f"fault.{name}.{key}": value
    for name in ("F1", "F2")
    for key, value in {"arc_v": 600, "arc_ohm": 0.02, "arc_time_constant_us": 200}.items()
}
RELAYS = {
    "overcurrent_relay.R1": {
        "bus": "MV",
        "branch": "V1",
        "pickup_a": 300,
        "curve": "standard_inverse",
        "tms": 1,
    },
    "earth_fault_relay.R2": {
        "bus": "MV",
        "branch": "V1",
        "method": "wattmetric",
        "pickup_percent": 30,
        "pickup_a": 2,
        "delay_s": 1,
    },
}


def main():
    use_one_core()
    variants = {"linear": {}, "two arcs": ARCS, "two relays": RELAYS, "both": ARCS | RELAYS}
    for title, duration_s, output in (
        ("As shipped: 0.6 s, every channel", 0.6, {}),
        ("4 s, the four LV buses", 4.0, {"output.buses": ["DT1", "DT2", "DT3", "DT4"]}),
    ):
        common = {"simulation.duration_s": duration_s, **output}
        cases = [emtsim.load_case(FOUR_TRANSFORMERS, common | one) for one in variants.values()]
        taken = best_of(7, *(partial(seconds, partial(emtsim.simulate, case)) for case in cases))
        print(title)
        for name, time_s in zip(variants, taken, strict=True):
            per_step_us = 1e6 * time_s * STEP_S / duration_s
            print(
                f"  {name:<11}{per_step_us:6.2f} us a step, {time_s / taken[0]:5.2f} times linear"
            )


if __name__ == "__main__":
    main()

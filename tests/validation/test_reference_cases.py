import numpy as np
import pytest

import emtsim
from tests.build import transient_phasors
from tests.validation.reference import EXPECTED, HERE, quantity

ENGINES = {"sequence": emtsim.solve_phasors, "transient": transient_phasors}


@pytest.mark.parametrize(
    ("folder", "variant", "engine"),
    [
        pytest.param(folder, variant, engine, id=f"{folder}: {variant['title']}: {engine}")
        for folder, expected in EXPECTED.items()
        for variant in expected["variant"]
        for engine in expected["tolerance"]
    ],
)
def test_reference_case(folder, variant, engine):
    case = emtsim.load_case(HERE / folder / "case.toml", variant.get("set"))
    tolerances = EXPECTED[folder]["tolerance"][engine]
    if "waveforms" in variant:
        expected, result = (
            emtsim.load_result(HERE / folder / variant["waveforms"]),
            emtsim.simulate(case),
        )
        for channel in expected.channels:
            error = np.interp(expected.time_s, result.time_s, result[channel]) - expected[channel]
            rms_of_peak = np.sqrt(np.mean(error**2)) / np.abs(expected[channel]).max()
            assert rms_of_peak < tolerances["rms_of_peak"], channel
    else:
        phasors = ENGINES[engine](case)
        assert phasors.warnings == []
        for name, value in variant["expect"].items():
            (tolerance,) = (t for ending, t in tolerances.items() if name.endswith(ending))
            assert quantity(phasors, name) == pytest.approx(value, abs=tolerance), name

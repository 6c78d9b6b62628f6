import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emtsim.signals import dft
from emtsim.signals.symmetrical import symmetrical_components, unbalance_percent

PHASORS = np.array([3, 100 * np.exp(0.4j), 0, 7j, 0, -5, 0, 2 + 1j])


def _wave(times_s, frequency_hz):
    turns = np.exp(2j * np.pi * frequency_hz * np.outer(times_s, np.arange(1, len(PHASORS))))
    return PHASORS[0].real + np.sqrt(2) * (turns @ PHASORS[1:]).real


@given(st.floats(15.5, 2000), st.floats(0, 1))
def test_exact_at_any_number_of_samples_in_a_cycle(per_cycle, start_s):
    step_s = 1 / 60 / per_cycle
    samples = _wave(start_s + step_s * np.arange(2500), 60)
    np.testing.assert_allclose(dft.harmonics(samples, start_s, step_s, 60, 7), PHASORS, atol=1e-8)


def test_it_is_the_ordinary_dft_for_a_whole_number_of_samples():
    samples = np.random.default_rng(1).normal(size=400)
    expected = np.fft.fft(samples)[1:9] * np.sqrt(2) / 400
    np.testing.assert_allclose(dft.harmonics(samples, 0, 50e-6, 50, 8)[1:], expected, atol=1e-12)


@pytest.mark.parametrize("order", [1, 5])
def test_the_sliding_phasor_at_60_hz_and_50_us_is_still_after_one_cycle(order):
    sliding = dft.sliding_phasor(_wave(50e-6 * np.arange(2048), 60), 0, 50e-6, 60, order)
    assert np.isnan(sliding[:333]).all()
    np.testing.assert_allclose(sliding[333:], PHASORS[order], atol=1e-9)


def test_the_sliding_phasor_uses_no_later_sample():
    samples = np.random.default_rng(2).normal(size=900)
    single = dft.harmonics(samples[:601], 0.1, 50e-6, 60)[1]
    assert dft.sliding_phasor(samples, 0.1, 50e-6, 60)[600] == pytest.approx(single)


def test_symmetrical_components_of_one_missing_phase():
    sequences = symmetrical_components([0, np.exp(-2j * np.pi / 3), np.exp(2j * np.pi / 3)])
    np.testing.assert_allclose(sequences, [-1 / 3, 2 / 3, -1 / 3], atol=1e-15)
    assert unbalance_percent(sequences) == pytest.approx(50)

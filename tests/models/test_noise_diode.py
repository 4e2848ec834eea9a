import numpy as np
import pytest
from support import budget

import radcal

FOUR_SAMPLES = {"T_sys": 20, "T_cal": 2, "bandwidth": "10 MHz", "cycle_time": 0.1, "samples": 4}


@pytest.mark.parametrize(
    ("quantity", "value", "u"),
    [("T_A_on", 22, 0.221644), ("T_A_off", 20, 0.221359), ("T_A", 20, 0.220752), ("T_sys", 20, 0.220000)],
)
def test_reference_values(quantity, value, u):
    result = budget("noise-diode", FOUR_SAMPLES, options={"quantity": quantity})
    assert (result.value, result.u) == pytest.approx((value, u), abs=5e-7)


def test_the_gain():
    result = budget("noise-diode", FOUR_SAMPLES | {"gain": 0.02}, options={"quantity": "gain"})
    assert (result.value, result.u) == pytest.approx((0.02, 2.10238e-4), abs=5e-10)


@pytest.mark.parametrize("gains", ["shared", "separate"])
@pytest.mark.parametrize("quantity", ["T_A", "T_sys", "T_source"])
def test_switched_power_against_simulated_counts(quantity, gains):
    rng, trials = np.random.default_rng(4), 40_000
    levels = np.array([[25, 23], [22, 20]])[:, :, None, None]  # side, diode on or off, sample, trial
    counts = 50 * levels * rng.normal(1, 1 / np.sqrt(1e8 * 0.023), (2, 2, 5, trials))
    T_cal, step = rng.normal(2, 0.004, trials), (counts[:, 0] - counts[:, 1]).mean(axis=1, keepdims=True)
    T_A = T_cal * counts.mean(axis=1) / (step.mean(axis=0) if gains == "shared" else step) - T_cal / 2
    simulated = {"T_A": T_A[0, 0], "T_sys": T_A[1].mean(axis=0), "T_source": (T_A[0] - T_A[1]).mean(axis=0)}[quantity]
    inputs = FOUR_SAMPLES | {
        "T_source": 3,
        "T_cal": "2 +- 0.004",
        "bandwidth": "100 MHz",
        "blanking": "2 ms",
        "samples": 5,
    }
    result = budget("noise-diode", inputs, options={"quantity": quantity, "switching": "switched", "gains": gains})
    assert result.value == pytest.approx(simulated.mean(), abs=0.03 * result.u)
    assert result.u == pytest.approx(simulated.std(), rel=0.015)


def test_an_earlier_gain_follows_the_memo():
    inputs = FOUR_SAMPLES | {"T_cal": None, "gain": "0.02 +- 1%"}
    result = budget("noise-diode", inputs, options={"calibration": "earlier-gain"})
    assert result.u == pytest.approx(20 * np.sqrt(0.01**2 + 1 / (1e7 * 0.1)))


def test_one_sample_is_its_own_mean():
    one, mean = (
        budget("noise-diode", FOUR_SAMPLES | {"samples": 1}, options={"quantity": q}) for q in ("T_A", "T_sys")
    )
    assert one.u == pytest.approx(mean.u)


def test_blanking_that_takes_the_whole_phase():
    with pytest.raises(radcal.InputError, match="blanking takes all"):
        budget("noise-diode", FOUR_SAMPLES | {"blanking": 0.05})

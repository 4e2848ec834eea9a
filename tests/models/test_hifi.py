import numpy as np
import pytest
from support import budget, planck, planck_slope, relative_terms

import radcal


def hifi(lo=500, nu_if=6, u_G=0.02, u_eta=0.01, W_loads="2%", W_diplexer=0, G=0.5, r=0, **options):
    inputs = {"frequency": lo, "if_frequency": nu_if, "G_usb": f"{G} +- {u_G}", "W_loads": W_loads}
    inputs |= {"T_hot": "100 +- 0.5", "T_cold": "10 +- 0.5", "W_diplexer": W_diplexer}
    inputs |= dict.fromkeys(("eta_hot", "eta_cold"), f"1 +- {u_eta}")
    return budget("hifi", inputs, options=options, correlations=[["T_hot", "T_cold", r]])


DELTA = 0.0230083


@pytest.mark.parametrize(
    ("design", "delta", "u_rel"),
    [
        ({}, DELTA, 0.0476040),
        ({"sideband": "lsb", "r": 1}, DELTA, 0.0455681),
        (
            {"lo": 1900, "nu_if": 3.6, "u_G": 0.03, "u_eta": 0.02, "W_loads": "1%", "W_diplexer": "2%"},
            0.0027985,
            0.0810549,
        ),
    ],
)
def test_reference_values_of_eq_35(design, delta, u_rel):
    result = hifi(**design)
    assert (result.derived["Delta_sb"], result.u_rel) == pytest.approx((delta, u_rel), abs=5e-8)


def test_eq_35_term_by_term_in_an_unbalanced_lower_sideband():
    step = planck(500, 100) - planck(500, 10)
    expected = {
        "W_loads": np.sqrt(1 - 6 * DELTA) * 0.02,
        "W_diplexer": np.sqrt(1 / 0.4**2 + 1 - 6 * DELTA) * 0.03,
        "G_usb": (1 - DELTA) * 0.02 / 0.4,
        "eta_hot": 0.01,
        "eta_cold": 0.01,
        "T_hot": planck_slope(500, 100) * 0.5 / step,
        "T_cold": -planck_slope(500, 10) * 0.5 / step,
    }
    assert relative_terms(hifi(G=0.6, W_diplexer="3%", sideband="lsb")) == pytest.approx(expected, rel=1e-6)


def test_the_continuum_is_not_divided_by_the_sideband_gain():
    terms = relative_terms(hifi(W_diplexer="3%", observation="continuum"))
    assert terms["G_usb"] == pytest.approx(2 * DELTA * 0.02, rel=1e-5)
    assert terms["W_diplexer"] == pytest.approx(np.sqrt(2 - 6 * DELTA) * 0.03, rel=1e-6)


@pytest.mark.parametrize("equation", ["published", "exact"])
def test_a_stable_diplexer_cancels_for_the_continuum_but_not_for_a_line(equation):
    design = {"W_diplexer": "3%", "equation": equation}
    stable = hifi(**design, observation="continuum", diplexer="stable")
    assert relative_terms(stable)["W_diplexer"] == pytest.approx(0, abs=1e-15)
    assert hifi(**design, diplexer="stable").u == hifi(**design, diplexer="drifting").u


@pytest.mark.parametrize(("sideband", "factor"), [("usb", -0.97699), ("lsb", 1.02301)])
def test_the_exact_equation_has_the_other_sign_of_delta(sideband, factor):
    assert relative_terms(hifi(equation="exact", sideband=sideband))["G_usb"] / 0.04 == pytest.approx(factor, abs=1e-5)


def test_the_exact_equation_differs_from_the_published_one_only_at_order_delta():
    design = {"lo": 1900, "nu_if": 3.6, "W_diplexer": "2%"}
    assert hifi(**design, equation="exact").u == pytest.approx(hifi(**design).u, rel=3 * 0.0028)


def test_a_wide_if_needs_the_exact_equation():
    with pytest.raises(radcal.InputError, match="equation: exact"):
        hifi(lo=90, nu_if=12)
    # In the Rayleigh-Jeans limit, the sidebands' intensities go as the square of their frequencies.
    usb, lsb = 102**2, 78**2
    slope = hifi(lo=90, nu_if=12, equation="exact", observation="continuum").terms["G_usb"].sensitivity
    assert slope == pytest.approx(2 * (usb - lsb) / (usb + lsb), rel=2e-3)

"""The rest of Memo 434, against its equations written out by hand."""

from itertools import permutations

import numpy as np
import pytest
from support import CONFIGS, TWO_LOAD, K, budget, planck, relative_terms

import radcal


def test_y_factor():
    Y, hot, cold = 10**0.4, planck(230, 295), planck(230, 77)
    result = budget("y-factor", {"frequency": 230, "T_hot": 295, "T_cold": 77, "Y": "4 +- 0.02 dB"})
    assert result.value == pytest.approx((hot - Y * cold) / (Y - 1))
    assert result.u == pytest.approx((hot - cold) / (Y - 1) ** 2 * Y * 0.002 * np.log(10))
    with pytest.raises(radcal.InputError, match="negative"):
        budget("y-factor", {"frequency": 230, "T_hot": 295, "T_cold": 77, "Y": 5})


def test_system_temperature():
    inputs = {"T_rx": 50, "frequency": 230, "image_frequency": 218, "R_i": 0.5, "eta_l": 0.95, "tau": 0.3}
    inputs |= {"delta_tau": 0.1, "T_m": 260, "T_spill": 280}
    nu, t, G = np.array([230, 218]), np.exp([-0.3, -0.2]), np.array([2 / 3, 1 / 3])
    sky = 0.95 * (planck(nu, 260) * (1 - t) + planck(nu, 2.725) * t) + 0.05 * planck(nu, 280)

    def T_sys(**options):
        return budget("system-temperature", inputs, options=options)

    assert T_sys().value == pytest.approx((G @ sky + 50) / (0.95 * G[0] * t[0]))
    assert T_sys(equation="published").value == pytest.approx((sky[0] + 50) / (0.95 * G[0] * t[0]))
    assert T_sys(signal="double-sideband").value == pytest.approx((G @ sky + 50) / (0.95 * G @ t))
    assert T_sys(signal="double-sideband").derived["T_sys_summed"] == pytest.approx(2 * (G @ sky + 50) / (0.95 * G @ t))


# One source, with T_A' = 10 K, on every scale.
SOURCE = {
    "T_A": 10 * np.exp(-0.2),
    "T_A'": 10,
    "T_A*": 10 / 0.95,
    "T_R*": 10 / (0.95 * 0.85),
    "T_mb": 10 / (0.95 * 0.8),
    "delta_T_R": 10 / (0.95 * 0.8) / 0.5,  # a disk as wide as the beam couples by a half
    "flux": 2 * K * 10 / (0.7 * np.pi * 36) * 1e26,
}


@pytest.mark.parametrize(("given", "wanted"), list(permutations(SOURCE, 2)))
def test_scales_in_every_direction(given, wanted):
    inputs = {"tau": 0.2, "eta_l": 0.95, "eta_fss": 0.85, "eta_m": 0.8, "eta_a": 0.7, "diameter": 12}
    inputs |= {
        "source_diameter": 20,
        "beam_width": 20,
        "flux_density" if given == "flux" else "temperature": SOURCE[given],
    }
    assert budget("temperature-scale", inputs, options={"from": given, "to": wanted}).value == pytest.approx(
        SOURCE[wanted]
    )


def test_planet_efficiency_uses_radiation_temperatures():
    inputs = {"frequency": 345, "T_A_planet": 30, "T_planet": 200, "planet_diameter": 10, "beam_width": 18}
    eta_m = 30 / ((planck(345, 200) - planck(345, 2.725)) * (1 - np.exp(-np.log(2) * (10 / 18) ** 2)))
    assert budget("planet-efficiency", inputs).value == pytest.approx(eta_m)
    main_beam = budget("planet-efficiency", inputs | {"eta_l": 0.9}, options={"efficiency": "eta_mb"})
    assert main_beam.value == pytest.approx(0.9 * eta_m)


@pytest.mark.parametrize(("c", "D"), [(0.3, 12), (2, 100)])
def test_ruze_whatever_the_correlation_length_and_diameter(c, D):
    wavelength = 299792458 / 650e9
    theta_e, theta_m = 2 * np.sqrt(np.log(2)) * wavelength / (np.pi * c), 1.22 * wavelength / D
    amplitude = (2 * c / D) ** 2 * (np.exp((4 * np.pi * 25e-6 / wavelength) ** 2) - 1) / 0.8
    result = budget("ruze", {"frequency": 650, "surface_rms": "25 um", "eta_a0": 0.8})
    assert result.value == pytest.approx(1 / (1 + amplitude * theta_e**2 / theta_m**2))


def test_pointing_loss():
    assert budget("pointing-loss", {"beam_width": 10, "offset_x": 3, "offset_y": 4}).value == pytest.approx(0.5)
    (result,) = radcal.monte_carlo(radcal.load(CONFIGS / "pointing-loss.yaml"), 200_000, seed=1)
    assert result.mean == pytest.approx(1 / (1 + 8 * np.log(2) * (0.6 / 9) ** 2), abs=3e-4)
    assert "misleads" in result.linear.warnings[0]


def test_decorrelation():
    phases = np.random.default_rng(0).normal(0, np.radians(40), 400_000)
    assert budget("decorrelation", {"phase_rms": 40}).value == pytest.approx(np.cos(phases).mean(), abs=2e-3)
    assert budget("decorrelation", {"path_rms": 1 / (2 * np.pi), "frequency": 299.792458}).value == pytest.approx(
        np.exp(-0.5)
    )


CHOPPER = {"model": "two-load", "inputs": TWO_LOAD | {"Gamma": 0.2}}


def test_a_shared_input_stays_correlated_along_a_chain():
    """T_A' = eta_l T_A*, and T_A* goes as 1 / eta_l, so eta_l cancels."""
    options, alone = {"from": "T_A*", "to": "T_A'"}, budget("two-load", CHOPPER["inputs"])
    shared = budget("temperature-scale", {"temperature": {"from": CHOPPER}}, options=options)
    assert shared.value == pytest.approx(0.98 * alone.value)
    assert shared.u_rel**2 == pytest.approx(alone.u_rel**2 - (0.01 / 0.98) ** 2)
    inputs = {"temperature": {"from": CHOPPER, "separate": ["eta_l"]}, "eta_l": "0.98 +- 0.01"}
    assert budget("temperature-scale", inputs, options=options).u_rel ** 2 == pytest.approx(
        alone.u_rel**2 + (0.01 / 0.98) ** 2
    )


def test_one_name_with_two_values_is_refused():
    with pytest.raises(radcal.InputError, match=r"separate: \[eta_l\]"):
        budget("temperature-scale", {"temperature": {"from": CHOPPER}, "eta_l": 0.9}, options={"to": "T_A'"})


def test_the_loads_cancel_in_the_whole_ladder():
    (result,) = radcal.budget(radcal.load(CONFIGS / "ladder.yaml"))
    coupling = 1 - np.exp(-np.log(2) * (12 / 27) ** 2)
    assert result.value == pytest.approx(0.2 / 1.4 * np.exp(-0.02) * (planck(230, 210) - planck(230, 2.725)) * coupling)
    assert [relative_terms(result)[name] for name in ("T_load1", "f2", "eta_l", "R_i")] == pytest.approx([0] * 4)


def test_a_link_converts_units_and_keeps_correlations():
    source = CHOPPER | {"correlations": [["T_load1", "T_load2", 1]]}
    result = budget("custom", {"T": {"from": source}}, equations={"y": "T / eta_l"}, unit="mK")
    assert result.value == pytest.approx(1000 * budget("two-load", CHOPPER["inputs"]).value / 0.98)
    assert result.correlation_share < 0


def test_what_cannot_be_linked():
    source = {"from": {"model": "custom", "equations": {"y": "x"}, "inputs": {"x": "0.02 +- 0.01 K"}}}
    with pytest.raises(radcal.InputError, match="size of an error"):
        radcal.load(CONFIGS / "hifi-bands.yaml", overrides={"W_loads": source})
    with pytest.raises(radcal.InputError, match="weighted by its own"):
        radcal.load(CONFIGS / "racette-imager.yaml", overrides={"references.cold": source, "regression": "weighted"})


def test_an_extra_term_in_two_sources_is_pointed_out():
    source = {"from": CHOPPER | {"extra_terms": {"pointing": "1%"}}}
    assert "separate: [pointing]" in budget("custom", {"p": source, "q": source}, equations={"y": "p + q"}).warnings[0]

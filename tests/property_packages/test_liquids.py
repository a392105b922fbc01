import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad

import calandria
from property_packages import if97
from property_packages.catalogue import FLUIDS
from property_packages.fluid import Liquid, State
from property_packages.foods import Food
from property_packages.table import Interpolation
from tests.support import solve

WHOLE_MILK = {"Water": 0.875, "Protein": 0.033, "Fat": 0.037, "Carbohydrate": 0.048, "Ash": 0.007}


def at(celsius, solids=0.0):
    return State(273.15 + celsius, 5e5, solids)


def choi_okos(output, component, celsius):
    # Choi and Okos give properties at one atmosphere. CoolProp corrects cp at any other pressure.
    value = PropsSI(output, "T", 273.15 + celsius, "P", 101325, f"INCOMP::Food{component}")
    # CoolProp has the misprint 4.1289 for 4.1762 in water's cp.
    return value + 47.3 * (output == "C" and component == "Water")


@pytest.mark.parametrize("celsius", [1, 40, 90, 140])
def test_milk_follows_choi_and_okos(celsius):
    milk, state = FLUIDS["whole_milk"], at(celsius, 0.125)
    volumes = {part: x / choi_okos("D", part, celsius) for part, x in WHOLE_MILK.items()}
    conductivity = sum(v * choi_okos("L", part, celsius) for part, v in volumes.items()) / sum(
        volumes.values()
    )
    assert milk.density(state) == pytest.approx(1 / sum(volumes.values()), rel=1e-6)
    assert milk.conductivity(state) == pytest.approx(conductivity, rel=1e-6)
    assert milk.cp(state) == pytest.approx(
        sum(x * choi_okos("C", p, celsius) for p, x in WHOLE_MILK.items()), rel=1e-6
    )


def test_fibre_follows_choi_and_okos():
    fibre = Food("fibre", {"fibre": 0.5})
    for output, function in ("D", fibre.density), ("C", fibre.cp), ("L", fibre.conductivity):
        assert function(at(60, 1.0)) == pytest.approx(choi_okos(output, "Fiber", 60), rel=1e-6)


@pytest.mark.parametrize(
    "name", [n for n, f in FLUIDS.items() if isinstance(f, Liquid) and not f.is_water]
)
def test_enthalpy_is_the_integral_of_cp_from_zero(name):
    liquid = FLUIDS[name]
    assert liquid.enthalpy(at(85, 0.2)) == pytest.approx(
        quad(lambda t: liquid.cp(at(t, 0.2)), 0, 85)[0]
    )
    rise = liquid.enthalpy(at(85, 0.2)) - liquid.enthalpy(at(5, 0.2))
    assert liquid.mean_cp(at(5, 0.2), 358.15) == pytest.approx(rise / 80)


@pytest.mark.parametrize(
    ("celsius", "measured"),
    [
        (5, 3.05),
        (10, 2.64),
        (20, 2.0),
        (30, 1.5),
        (40, 1.1),
        (50, 0.95),
        (60, 0.775),
        (70, 0.70),
        (80, 0.60),
    ],
)
def test_milk_viscosity_matches_steffe(celsius, measured):
    assert FLUIDS["whole_milk"].viscosity(at(celsius, 0.125)) * 1e3 == pytest.approx(
        measured, rel=0.04
    )


def test_milk_freezes_half_a_kelvin_below_water():
    assert FLUIDS["whole_milk"].freezing_point(at(4, 0.125)) - 273.15 == pytest.approx(
        -0.53, abs=0.02
    )


@pytest.mark.parametrize(
    ("brix", "density", "viscosity", "rise"),
    [(20, 1081.0, 1.95, 0.39), (40, 1176.5, 6.2, 1.15), (60, 1286.4, 58.5, 2.94)],
)
def test_sucrose_matches_the_crc_handbook_and_starzak(brix, density, viscosity, rise):
    sucrose, state = FLUIDS["sucrose"], at(20, brix / 100)
    assert sucrose.density(state) == pytest.approx(density, rel=3e-4)
    assert sucrose.viscosity(state) * 1e3 == pytest.approx(viscosity, rel=0.03)
    boiling = state.at(if97.saturation_temperature(101325) + rise)
    assert sucrose.boiling_point_rise(boiling) == pytest.approx(rise, abs=0.01)


@pytest.mark.parametrize(
    ("name", "oracle"), [("propylene_glycol", "MPG"), ("ethylene_glycol", "MEG")]
)
@pytest.mark.parametrize(
    ("share", "celsius"), [(0.1, 0), (0.3, -10), (0.33, 37), (0.5, -25), (0.6, 90)]
)
def test_brines_match_melinder(name, oracle, share, celsius):
    brine, state = FLUIDS[name], at(celsius, share)

    def melinder(output):
        return PropsSI(output, "T", state.temperature, "P", 5e5, f"INCOMP::{oracle}[{share}]")

    for output, function in ("D", brine.density), ("C", brine.cp), ("L", brine.conductivity):
        assert function(state) == pytest.approx(melinder(output), rel=3e-3)
    assert brine.viscosity(state) == pytest.approx(melinder("V"), rel=0.02)
    assert brine.freezing_point(state) == pytest.approx(melinder("T_freeze"), abs=0.1)


def test_a_table_passes_through_its_points_and_integrates():
    xs, ys = [0, 10, 40, 45], [3.0, 4.0, 2.0, 2.5]
    table = Interpolation(zip(xs, ys, strict=True))
    for x in np.linspace(0, 45, 46):
        assert table(x) == pytest.approx(np.interp(x, xs, ys), rel=1e-3)
    assert table.antiderivative(45) - table.antiderivative(0) == pytest.approx(
        np.trapezoid(ys, xs), rel=1e-5
    )


def liquid(definition, celsius=60):
    return solve(f"""
        fluids:
          own: {definition}
        equipment:
          feed: {{type: source, fluid: own, flow: 1 kg/s, temperature: {celsius} °C, solids: 20 %}}
    """)


@pytest.mark.parametrize(
    ("definition", "enthalpy"),
    [
        ("{cp: 0.9 kcal/kg/°C}", 0.9 * 4186.8 * 60),
        ("{cp: {formula: 4.19 - 2.35*solids, unit: kJ/kg/K}}", 3720 * 60),
        (
            "{cp: {formula: 3500 + 2*celsius + 0.01*celsius^2, unit: J/kg/K}}",
            3500 * 60 + 3600 + 720,
        ),
        ("{cp: {formula: 3000*exp((kelvin - 273.15)/200), unit: J/kg/K}}", 6e5 * math.expm1(0.3)),
        ("{cp: {table: [[0 °C, 3], [50 °C, 4], [100 °C, 4]], unit: kJ/kg/K}}", 215e3),
        ("{cp: {0 %: 4 kJ/kg/K, 40 %: 3 kJ/kg/K}}", 3500 * 60),
        ("{composition: {water: 90 %, protein: 10 %}}", 0.8 * 250802.5 + 0.2 * 122573.5),
        ("{like: sucrose, viscosity: 5 cP}", 4187 * (0.88 * 60 + 0.00018 * 3600)),
    ],
)
def test_a_user_fluid_integrates_its_own_cp(definition, enthalpy):
    assert liquid(definition)["feed.enthalpy"] == pytest.approx(enthalpy, rel=2e-5)


def test_a_table_used_outside_its_range_is_named():
    (warning,) = liquid("{cp: [[0 °C, 3 kJ/kg/K], [50 °C, 4 kJ/kg/K]]}").warnings
    assert "cp table of own" in warning
    assert "60 °C" in warning and "50 °C" in warning


def test_choi_and_okos_used_outside_their_range_are_named():
    case = "equipment: {feed: {type: source, fluid: whole_milk, flow: 1 kg/s, temperature: 160 °C, pressure: 9 bar}}"
    assert "Choi and Okos" in solve(case).warnings[0]


def test_a_property_that_equipment_needs_is_asked_for():
    with pytest.raises(calandria.InputError, match=r"case\.yaml:5: line needs the density of own"):
        solve("""
            fluids: {own: {cp: 4 kJ/kg/K}}
            equipment:
              feed: {type: source, fluid: own, flow: 1 kg/s, temperature: 20 °C}
              line: {type: pipe, diameter: 50 mm, length: 1 m}
            connect: [feed -> line]
        """)

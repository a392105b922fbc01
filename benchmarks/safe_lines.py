"""Random pasteurizing lines that are lawful by the way that they are made, and fully described.

Nothing here asks Calandria. The pairs are typed from the regulations, and every pressure beside
treated product is set from given values alone. Pressures are in kPa gauge, temperatures in °C.
"""

import random
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

PLATE = {
    "area": "0.4 m2",
    "length": "0.95 m",
    "width": "0.36 m",
    "gap": "2.6 mm",
    "thickness": "0.6 mm",
    "conductivity": "16 W/m/K",
    "chevron_angle": "60 deg",
}
FLUIDS = {
    "lean": {
        "like": "whole_milk",
        "composition": {"fat": 0.015, "protein": 0.034, "carbohydrate": 0.049},
    },
    "single_cream": {
        "like": "cream",
        "composition": {"fat": 0.18, "protein": 0.027, "carbohydrate": 0.04},
    },
    "clear_juice": {"like": "apple_juice", "viscosity": "1.2 mPa s"},
    "egg": {"composition": {"fat": 0.1, "protein": 0.125, "ash": 0.01}, "viscosity": "6 mPa s"},
    "glucose": {"composition": {"carbohydrate": 0.5}, "viscosity": "15 mPa s", "sweetens": True},
}


class Treatment(NamedTuple):
    """A rule, and one of its pairs. Up to `hottest`, no other pair or equivalent comes into play."""

    legal: str | None
    celsius: float
    seconds: float
    hottest: float
    laminar: bool = False
    sterile: bool = False


HTST = Treatment(None, (161 - 32) / 1.8, 15, 74.3)
RICH_HTST = Treatment(None, (166 - 32) / 1.8, 15, 85)
VAT_TIME = Treatment(None, (145 - 32) / 1.8, 1800, 65.4)
HIGHER_HEAT = Treatment(None, (191 - 32) / 1.8, 1, 89.9, laminar=True)
EU = Treatment("eu_milk", 72, 15, 72.01)
# F0 = 3 takes 3 min × 10^((121.1 − 137)/10) = 4.63 s at 137 °C.
UHT = Treatment("eu_uht", 137, 4.63, 137.01, sterile=True)
JUICE = Treatment("us_juice", (165 - 32) / 1.8, 2.8, 76.5)
EGG = Treatment("us_whole_egg", 60, 210, 63)


class Wall(NamedTuple):
    """One at which the pressure rule applies."""

    unit: str
    treated_pressure: float
    """The lowest, of the treated side."""
    chain: list[str]
    """The chain that passes its other side."""
    other: str
    restored: float
    """A pressure to which that side can be let down again after the wall."""


@dataclass
class Line:
    flow: float
    treatment: Treatment = HTST
    equipment: dict[str, dict[str, Any]] = field(default_factory=dict)
    main: list[str] = field(default_factory=list)
    """The product's chain; `mixer.inlet` and `splitter.outlet` stand for a whole passage."""
    others: list[list[str]] = field(default_factory=list)
    specify: dict[str, Any] = field(default_factory=dict)
    walls: list[Wall] = field(default_factory=list)
    celsius: float = 0.0
    fluids: dict[str, dict[str, Any]] = field(default_factory=lambda: deepcopy(FLUIDS))

    def add(self, name: str, type: str, **values: Any) -> str:
        self.equipment[name] = {"type": type, **values}
        return name

    def source(
        self, name: str, fluid: str, share: float, celsius: float, pressure: float, **more: Any
    ) -> str:
        state = {"temperature": degrees(celsius), "pressure": gauge(pressure)}
        return self.add(name, "source", fluid=fluid, flow=share * self.flow, **state, **more)

    def join(self, name: str, at: int, chain: list[str]) -> None:
        """Lead a chain into the product, before this place in its own."""
        self.add(name, "mixer", inlets=["main", "side"])
        self.main.insert(at, f"{name}.main")
        self.others.append([*chain, f"{name}.side"])

    def branch(self, name: str, at: int, share: float) -> str:
        self.add(name, "splitter", outlets=["main", "side"], side={"fraction": share})
        self.main.insert(at, f"{name}.main")
        return f"{name}.side"

    def connections(self) -> list[str]:
        links = []
        for chain in self.main, *self.others:
            for upstream, downstream in pairwise(chain):
                unit = upstream.partition(".")[0]
                is_mixer = self.equipment[unit]["type"] == "mixer"
                links.append(f"{unit if is_mixer else upstream} -> {downstream}")
        return links


def degrees(celsius: float) -> str:
    return f"{celsius:.12f} °C"


def gauge(kilopascals: float) -> str:
    return f"{kilopascals / 100:.6f} barg"


def safe_line(draw: random.Random) -> Line:
    line = Line(draw.uniform(1.0, 4.0))
    raw_pressure = draw.uniform(300, 400)
    is_thin = _feed(line, draw, raw_pressure)
    treated_side = _regenerators(line, draw, raw_pressure, is_thin)
    _heating_and_hold(line, draw)
    lowest = _cooling(line, draw, treated_side, raw_pressure)
    _valve_and_exit(line, draw, lowest)
    return line


def _feed(line: Line, draw: random.Random, pressure: float) -> bool:
    """True if the product is thin enough for plates."""
    fluid = draw.choice(
        ["whole_milk"] * 4 + ["skim_milk", "lean", "cream", "single_cream", "clear_juice", "egg"]
    )
    line.main += [line.source("feed", fluid, 1, draw.uniform(4, 12), 0)]
    line.main += [line.add("tank", "balance_tank", volume="200 L", level="0.6 m")]
    line.main += [
        line.add("feed_pump", "pump", efficiency=0.6, outlet={"pressure": gauge(pressure)})
    ]
    is_rich, is_milk = "cream" in fluid, fluid in ("whole_milk", "skim_milk", "lean")
    recipe = (
        draw.choice(["plain", "plain", "standardized", "sweetened", "blended"]) if is_milk else ""
    )
    if recipe == "standardized" and fluid == "whole_milk":
        line.add(
            "separator", "separator", skim={"fat": 0.0005}, cream={"fat": draw.uniform(0.3, 0.42)}
        )
        line.main.append("separator.skim")
        line.add("share", "splitter", outlets=draw.sample(["back", "surplus"], 2))
        line.join("standardizer", len(line.main), ["separator.cream", "share.back"])
        line.others.append(["share.surplus", line.add("surplus", "sink", untreated=True)])
        line.specify["standardizer.outlet.fat"] = draw.uniform(0.005, 0.035)
    elif recipe == "sweetened":
        syrup = draw.choice(["sucrose", "glucose"])
        line.source("syrup", syrup, draw.uniform(0.001, 0.15), 20, pressure + 20, solids=0.5)
        line.join("recipe", len(line.main), ["syrup"])
        is_rich = True
    elif recipe == "blended":
        # A tenth of 37 % cream leaves whole milk under 7 % fat and 16 % solids.
        line.source("top_up", "cream", draw.uniform(0.01, 0.1), 8, pressure + 20)
        line.join("recipe", len(line.main), ["top_up"])
    if fluid == "clear_juice":
        line.treatment = JUICE
        line.equipment["feed"]["ph"] = draw.uniform(3.0, 4.0)
    elif fluid == "egg":
        line.treatment = EGG
    else:
        usual = [RICH_HTST] * 3 if is_rich else [HTST, HTST, HTST, VAT_TIME]
        line.treatment = draw.choice([*usual, HIGHER_HEAT, EU, UHT])
    return not is_rich and fluid != "egg"


def _exchanger(line: Line, draw: random.Random, name: str, ntu: float) -> float:
    """Returns the pressure that its hot side loses."""
    hot, cold = draw.uniform(0, 30), draw.uniform(0, 30)
    drops = {"hot": {"pressure_drop": 1e3 * hot}, "cold": {"pressure_drop": 1e3 * cold}}
    line.add(name, "heat_exchanger", ua=ntu * 3500 * line.flow, **drops)
    return hot


class Facing(NamedTuple):
    """An exchanger that the treated product will pass, and what it faces there."""

    unit: str
    drop: float
    chain: list[str] | None
    """None if the rule does not apply."""
    pressure: float


def _regenerators(line: Line, draw: random.Random, pressure: float, is_thin: bool) -> list[Facing]:
    kind, found = draw.choice(["none", "direct", "direct", "split", "loop", "plates"]), []
    if kind == "loop":
        vessel = draw.uniform(200, 400)
        _exchanger(line, draw, "preheater", draw.uniform(1, 4))
        line.equipment["preheater"]["hot"]["pressure_drop"] = 0
        drop = _exchanger(line, draw, "regen", draw.uniform(1, 4))
        line.add("vessel", "surge_tank", pressure=gauge(vessel))
        line.add("loop_pump", "pump", efficiency=0.6, outlet={"flow": line.flow})
        loop = ["vessel", "loop_pump", "regen.cold", "preheater.hot", "vessel"]
        line.others.append(loop)
        line.main.append("preheater.cold")
        found.append(Facing("regen", drop, loop, vessel + 30))
    elif kind == "plates" and is_thin:
        line.add("regen", "plate_exchanger", plate=PLATE, plates=2 * round(4 * line.flow) + 5)
        line.main.append("regen.cold")
        found.append(Facing("regen", 0.0, line.main, pressure))
    elif kind != "none":
        for name in ["regen1", "regen2"] if kind == "split" else ["regen"]:
            drop = _exchanger(line, draw, name, draw.uniform(0.5, 2))
            line.main.append(f"{name}.cold")
            found.insert(0, Facing(name, drop, line.main, pressure))
    if draw.random() < 0.3:
        line.main.append(
            line.add("homogenizer", "homogenizer", pressure="150 barg", efficiency=0.85)
        )
    else:
        line.main.append(line.add("booster", "pump", efficiency=0.6))
    return found


def _heating_and_hold(line: Line, draw: random.Random) -> None:
    rule = line.treatment
    line.celsius = draw.choice([rule.celsius, draw.uniform(rule.celsius, rule.hottest)])
    kind = draw.choice(["water", "water", "steam", "injection"])
    if kind == "water":
        line.source("hot_water", "water", 4, line.celsius + draw.uniform(5, 15), 900)
        line.add("heater", "heat_exchanger")
        line.main.append("heater.cold")
        line.others.append(["hot_water", "heater.hot"])
    elif kind == "steam":
        line.add("steam", "source", fluid="steam", temperature=degrees(line.celsius + 15))
        line.add("heater", "steam_heater", u="2000 W/m2/K")
        line.main.append("heater.cold")
        line.others.append(["steam", "heater.hot"])
    else:
        line.add("steam", "source", fluid="steam", pressure="15 barg")
        line.main.append(line.add("heater", "steam_mixer", pressure_drop=draw.uniform(69e3, 120e3)))
        line.others.append(["steam", "heater.steam"])
    spare = draw.choice([1.0, draw.uniform(1, 1.5)])
    # Half the mean time is sure in any regime, and is what the higher-heat pairs credit.
    by_mean = rule.laminar or draw.random() < 0.3
    time = (
        {"mean_time": 2 * spare * rule.seconds}
        if by_mean
        else {"fastest_time": spare * rule.seconds}
    )
    bore = (line.flow / 1000 / (0.05 if rule.seconds > 100 else draw.uniform(1, 2)) / 0.785) ** 0.5
    line.main.append(line.add("hold", "holding_tube", diameter=bore, **time))
    if rule.legal:
        line.equipment["hold"]["legal"] = rule.legal
    line.specify["hold.outlet.temperature"] = degrees(line.celsius)


def _cooling(line: Line, draw: random.Random, faced: list[Facing], raw_pressure: float) -> float:
    """Returns the pressure at the end of the last exchanger."""
    media = ["water", "propylene_glycol", "ethylene_glycol", "skim_milk", "side_stream", "tower"]
    for i, medium in enumerate(draw.sample(media, draw.randint(0 if faced else 1, 3))):
        name, pressure = f"cooler{i}", draw.uniform(100, 450)
        drop = _exchanger(line, draw, name, draw.uniform(0.3, 1.5))
        is_harmless = medium in ("water", "propylene_glycol") and not line.treatment.sterile
        if medium == "side_stream":
            at = line.main.index("feed_pump") + 1
            chain, pressure = [line.branch("side", at, 0.1), f"{name}.cold"], raw_pressure
        else:
            glycol = {"solids": 0.3} if "glycol" in medium else {}
            fluid = "water" if medium == "tower" else medium
            # A harmless medium may be far above the product.
            supply = pressure + 600 * is_harmless * draw.random()
            chain = [line.source(f"coolant{i}", fluid, 2, 3, supply, **glycol), f"{name}.cold"]
        if medium == "tower":
            line.equipment[f"coolant{i}"]["temperature"] = "25 °C"
            line.add(
                "tower",
                "cooling_tower",
                wet_bulb="15 °C",
                air_flow=2 * line.flow,
                merkel=1.2,
                level="1 m",
            )
            line.add("tower_pump", "pump", efficiency=0.6, outlet={"pressure": gauge(pressure)})
            chain[1:1] = ["tower", "tower_pump"]
        if medium in ("side_stream", "skim_milk"):
            chain.append(line.add(f"raw_silo{i}", "sink", untreated=True))
        line.others.append(chain)
        faced.append(Facing(name, drop, None if is_harmless else chain, pressure))
    # At 137 °C water's vapour pressure is 231 kPa gauge, so 400 leaves more than 10 psi.
    lowest = max(400, raw_pressure, *(each.pressure for each in faced if each.chain))
    lowest += draw.choice([6.9, draw.uniform(7, 100)])
    line.main += [f"{each.unit}.hot" for each in faced]
    line.specify[f"{faced[-1].unit}.hot.outlet.pressure"] = gauge(lowest)
    for i, (unit, _, chain, pressure) in enumerate(faced):
        if chain:
            own = lowest + sum(later.drop for later in faced[i + 1 :])
            line.walls.append(Wall(unit, own, chain, f"{unit}.cold", max(pressure - 90, 270)))
    return lowest


def _valve_and_exit(line: Line, draw: random.Random, pressure: float) -> None:
    after_hold = line.main.index("hold") + 1
    set_point = degrees(draw.uniform(line.treatment.celsius, line.celsius))
    timing = {"sensor_lag": draw.uniform(0, 5), "response_time": draw.uniform(0, 1)}
    line.add("valve", "diversion_valve", set_point=set_point, **timing)
    is_late = line.treatment in (HIGHER_HEAT, UHT) and draw.random() < 0.5
    line.main.insert(len(line.main) if is_late else after_hold, "valve")
    must_stay_up = bool(line.walls) and not is_late
    if draw.random() < 0.5:
        line.join("returns", 1, ["valve.divert"])
    if draw.random() < 0.3:
        line.main.insert(after_hold, line.add("elbow", "pipe", diameter="60 mm", length="0.5 m"))
    if draw.random() < 0.2:
        fluid = line.equipment["feed"]["fluid"]
        line.source("flavour", fluid, 0.02, 10, pressure + 50, treated=True)
        if line.treatment.sterile:
            line.equipment["flavour"]["sterile"] = True
        line.join("dosing", len(line.main), ["flavour"])
    # In diversion, a recycle would drain the standing line into the balance tank.
    if draw.random() < 0.2 and not must_stay_up:
        recycled = line.branch("recycle", len(line.main), draw.uniform(0, 0.1))
        line.join("make_up", 1, [recycled])
    if draw.random() < 0.2:
        add_bypass(line, "shut_bypass", 0.0)
    line.main += [line.add("back", "valve"), line.add("product", "sink", pressure="0.5 barg")]
    if line.treatment.sterile:
        # With small coolers it may still be above 100 °C.
        line.equipment["product"]["pressure"] = gauge(pressure)
    elif must_stay_up:
        _keep_up_in_diversion(line, draw, pressure)


def _keep_up_in_diversion(line: Line, draw: random.Random, pressure: float) -> None:
    """While the valve diverts, the treated side has only its sink's pressure and the static head."""
    faces_only_raw = all(wall.chain is line.main for wall in line.walls)
    is_simple_feed = {"recipe", "standardizer", "side"}.isdisjoint(line.equipment)
    if faces_only_raw and is_simple_feed and draw.random() < 0.7:
        # With its pump stopped, the raw side has only the tank's 0.6 m, or 6 kPa.
        line.equipment["valve"]["stops"] = ["feed_pump"]
        if draw.random() < 0.5:
            line.add("riser", "pipe", diameter="100 mm", length="3 m", rise=draw.uniform(1.5, 3))
            line.main.insert(line.main.index("back") + 1, "riser")
            line.equipment["product"]["pressure"] = gauge(0)
    else:
        line.equipment["product"]["pressure"] = gauge(pressure)


def add_bypass(line: Line, name: str, share: float) -> None:
    """From before the heater to the end of the line."""
    at = next(i for i, step in enumerate(line.main) if step.startswith("heater"))
    side = line.branch(f"{name}_tee", at, share)
    line.join(name, line.main.index("back") if "back" in line.main else len(line.main), [side])

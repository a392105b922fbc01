"""One command for each study, and the words in what it saves."""

import base64
import html
import re

import openpyxl

from tests.support import CASES

STUDIES = {
    "solve": ["solve", "milk-htst"],
    "unsafe": ["solve", "starch-drink"],
    "blend": ["solve", "market-milk"],
    "modes": ["solve", CASES / "two-products.yaml"],
    "pan": ["solve", "vacuum-pan"],
    "tunnel": ["solve", "beer-tunnel"],
    "check": ["check", "milk-htst"],
    "sweep": [
        "sweep",
        "milk-htst",
        "--vary",
        "raw_milk.flow=2:30:8 t/h",
        "--show",
        "steam.flow",
        "regen.duty/steam.flow",
    ],
    "sensitivity": ["sensitivity", "milk-htst", "--of", "steam.flow", "economics.cost_per_tonne"],
    "uncertainty": [
        "uncertainty",
        "milk-htst",
        "--vary",
        "hold.outlet.temperature=normal(72.5 °C, 0.5 K)",
        "--samples",
        "64",
        "--show",
        "steam.flow",
    ],
    "optimize": ["optimize", "milk-htst"],
    "compare": ["compare", "milk-heat-pump", "milk-htst"],
    "monitor": ["monitor", "mango-tubular", "mango-tubular.log"],
    "fit": ["fit", "pilot-evaporator", "pilot-evaporator.runs", "effect.u", "effect.heat_loss"],
    "run": ["run", "milk-htst-fouling", "--steps", "6"],
    "cleaning": ["cleaning", "scaling-evaporator"],
    "simulate": ["simulate", CASES / "ride-through.yaml"],
    "design": ["design", "--product", "mango_pulp", "--flow", "3000 L/h", "--hold", "92 °C, 30 s"],
    "datasheet": ["datasheet", "milk-htst"],
}


def visible(markup):
    """With that of the charts, which are pictures within the page."""
    pictures = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", markup)
    inner = [visible(base64.b64decode(picture).decode()) for picture in pictures]
    bare = re.sub(r"<(style|metadata).*?</\1>", "", markup, flags=re.DOTALL).replace("<wbr>", "")
    return "\n".join([html.unescape(re.sub(r"<[^>]*>", "\n", bare)), *inner])


def cells(path):
    book = openpyxl.load_workbook(path)
    return [
        cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    ]

"""A real spreadsheet program finds the figures that were saved."""

import csv
import shutil
import subprocess

import pytest

import calandria

PROGRAM = shutil.which("soffice") or shutil.which("libreoffice")
# Commas, double quotes, UTF-8, values and not their formats, and every sheet.
EVERY_SHEET = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false,false,false,-1"


@pytest.mark.skipif(not PROGRAM, reason="LibreOffice is not installed")
def test_libreoffice_finds_every_quantity(tmp_path):
    result = calandria.load("milk-htst", units="us").solve()
    result.save(tmp_path / "plant.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    arguments = [PROGRAM, profile, "--headless", "--convert-to", EVERY_SHEET, "plant.xlsx"]
    subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    with (tmp_path / "plant-Quantities.csv").open(encoding="utf-8", newline="") as file:
        rows = {row["path"]: row for row in csv.DictReader(file)}
    assert rows.keys() == set(result)
    for path, row in rows.items():
        expected = result.to(path, row["unit"]) if row["unit"] else result[path]
        assert float(row["value"]) == pytest.approx(expected, rel=1e-9, abs=1e-12), path
    assert float(rows["raw_milk.flow"]["value"]) == pytest.approx(10000 / 0.45359237)
    assert "All 20 checks pass" in (tmp_path / "plant-Summary.csv").read_text("utf-8")

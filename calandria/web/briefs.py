"""A starting case that is designed from a brief, in place of one that is read from a file."""

from dataclasses import replace
from typing import Any, NamedTuple

from calandria.cases.case import Case
from calandria.errors import InputError
from calandria.studies.design import design
from property_packages.catalogue import FLUIDS

PRODUCTS = sorted(name for name, fluid in FLUIDS.items() if fluid.is_food or name == "water")


class TypedBrief(NamedTuple):
    """As it was typed. It has nothing that names a file, since it comes with a request."""

    product: str
    flow: str
    hold: str
    inlet: str
    outlet: str

    @classmethod
    def of(cls, typed: Any) -> "TypedBrief":
        if not isinstance(typed, dict) or not all(isinstance(x, str) for x in typed.values()):
            raise InputError("A brief must give its product and its flow as text.")
        return cls(*(typed.get(name, "").strip() for name in cls._fields))


def designed(brief: TypedBrief, units: str) -> tuple[Case, list[str]]:
    """The case, and where it departs from the brief or assumes what the brief does not say."""
    found = design(**brief._asdict(), units=units, progress=False)
    return replace(found.compiled.case, name=f"{brief.product}.yaml"), found.notes

"""The five requirements that every product outlet must meet.

This is the one list of them. Steady solves, sweeps, logs, fouling runs, modes and dynamic
simulations all evaluate the rules that it gives, and `flowsheets/verdict.py` makes the verdict.

1. Standard (`standard.py`). A legal rule applies to the food, or the hold says `legal: none` and
   a kill is required. Dairy must meet a dairy rule or a sterile rule, whatever else is named.
2. Treatment (`heat_treatment.py`). Every path from a raw source passes a hold that meets that
   standard and each required kill, also at the unfavourable value of each missing input.
3. Protection (`protection.py`). Each holding tube does not slope down, and has a diversion valve
   that is rightly placed, rightly set and fast enough. Diverted product is held again.
4. Pressure (`pressure.py`). A leak in a wall goes away from the treated product, in forward flow
   and in diversion. The product neither boils nor loses its gas.
5. No recontamination (`recontamination.py`). Nothing less treated joins the product.
"""

from collections.abc import Iterator

from flowsheets.rules import PlacedRule, Role
from flowsheets.safety import heat_treatment, pressure, protection, recontamination, standard
from flowsheets.safety.line import ProductLine
from flowsheets.verdict import Bearing, Requirement

_RULES_OF = {
    Requirement.STANDARD: standard.rules,
    Requirement.TREATMENT: heat_treatment.rules,
    Requirement.PROTECTION: protection.rules,
    Requirement.PRESSURE: pressure.rules,
    Requirement.NO_RECONTAMINATION: recontamination.rules,
}


def safety_rules(line: ProductLine) -> Iterator[PlacedRule]:
    """Yield the rules of every requirement, each marked with the product outlets that it concerns."""
    for requirement, rules_of in _RULES_OF.items():
        # With no hold and no required kill, the only doubt is whether the product ought to have one.
        can_be_open = line.has_heat_treatment or requirement is Requirement.TREATMENT
        for role, unit, port, rule in rules_of(line):
            outlets = () if port is None else line.outlets_after(port)
            if outlets and (can_be_open or role is not Role.UNJUDGED):
                yield PlacedRule(role, unit.path, rule, Bearing(requirement, outlets))
            else:
                yield PlacedRule(role, unit.path, rule)

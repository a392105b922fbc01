"""Finding what a dotted path names, in any letter case."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from calandria.cases.document import folded
from calandria.errors import InputError, did_you_mean, quoted
from unit_models.core.declarations import Option
from unit_models.core.part import Part, Slot
from unit_models.core.stream import Stream


class Setting(NamedTuple):
    """One option of one part."""

    part: Part
    name: str

    @property
    def path(self) -> str:
        return f"{self.part.path}.{self.name}"

    @property
    def declaration(self) -> Option:
        return self.part.options[self.name]


def match(typed: str, names: Iterable[str]) -> str | None:
    if typed in names:
        return typed
    wanted = folded(typed)
    return next((name for name in names if name.casefold() == wanted), None)


def find(root: Part, path: str, settings_first: bool = True) -> Part | Slot | Setting:
    """`nusselt` is a setting to write and a quantity to read, hence `settings_first`."""
    if path in root.declared:
        return Slot(root, path)
    found: Part | Slot | Setting = root
    for label in str(path).split("."):
        if not isinstance(found, Part):
            raise InputError(f"{found.path} is a single value, so it has no {quoted(label)}.")
        part = found
        if (name := match(label, part.subparts())) is not None:
            found = part.subparts()[name]
        elif settings_first and (name := match(label, part.options)) is not None:
            found = Setting(part, name)
        elif (name := match(label, part.slots())) is not None:
            found = part.slots()[name]
        elif (name := match(label, part.options)) is not None:
            found = Setting(part, name)
        else:
            raise InputError(_unknown(part, label) + _as_mode(part, str(path)))
    return found


def find_slot(root: Part, path: str) -> Slot:
    found = find(root, path, settings_first=False)
    if isinstance(found, Setting):
        raise InputError(f"{found.path} is a setting, not a quantity that can be solved for.")
    if isinstance(found, Part):
        examples = [slot.path for slot in list(found.slots().values())[:1]]
        raise InputError(
            f"{found.path} is not one quantity.{''.join(f' Name one, such as {e}.' for e in examples)}"
        )
    return found


def _unknown(part: Part, label: str) -> str:
    if not part.path:
        return f"there is no equipment named {quoted(label)}.{did_you_mean(label, part.parts)}"
    problem = f"{part.path} has no {quoted(label)}."
    if deeper := list(_below(part, folded(label)))[:4]:
        return f"{problem} Did you mean {' or '.join(deeper)}?"
    return problem + did_you_mean(
        label,
        [
            *(name for name, slot in part.slots().items() if not slot.is_internal),
            *part.options,
            *part.subparts(),
        ],
        most_listed=30,
    )


def _as_mode(part: Part, path: str) -> str:
    head, _, rest = path.partition(".")
    if part.path or match(rest.partition(".")[0], part.parts) is None:
        return ""
    return f" If {quoted(head)} is a mode, take that mode alone (--mode {head}), and write {rest}."


def _below(part: Part, name: str) -> Iterator[str]:
    """Where the name does exist, further down; of a passage's streams, the outlet."""
    for inner in part.walk():
        is_inlet = isinstance(inner, Stream) and inner.is_inlet
        if not is_inlet and (name in inner.declared or name in inner.options):
            yield f"{inner.path}.{name}"

"""The options that the commands for studies share."""

import re
from collections.abc import Callable
from typing import Any

import click

_TAKE_MANY = ("--show", "--of", "--to")
_FORMULA = re.compile(r"[+*/^(×÷−]|\s-|-\s|^-|-[\d.]+\s")


class ManyPaths(click.Command):
    """Lets `--show a b c` stand for three options, once CASE has been given."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        option = ""
        for argument in args:
            if argument.startswith("-"):
                option = argument if argument in _TAKE_MANY and not args[0].startswith("-") else ""
            elif option and spread[-1] != option:
                spread.append(option)
            spread.append(argument)
        return super().parse_args(ctx, spread)


def _listed(text: str) -> list[str]:
    """Paths that commas or spaces part. A formula keeps its spaces, and the commas in its brackets."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += letter
    return [
        each
        for item in items
        for each in ([item.strip()] if _FORMULA.search(item) else item.split())
    ]


def paths_option(name: str, help: str) -> Callable[..., Any]:
    def split(ctx: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return [path for value in values for path in _listed(value)]

    return click.option(name, multiple=True, metavar="PATH...", callback=split, help=help)


def scale_options(function: Callable[..., int]) -> Callable[..., int]:
    function = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")(
        function
    )
    return click.option(
        "--workers", type=click.IntRange(1, 1024), default=1, help="Local processes."
    )(function)

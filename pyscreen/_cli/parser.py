"""The arguments of each command."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from pyscreen import io
from pyscreen._catalog import methods, parameters
from pyscreen._cli.docstrings import described, headline
from pyscreen._cli.values import RULES, as_value
from pyscreen._rpy2.comparisons import COMPARISONS
from pyscreen._version import __version__
from pyscreen.io._write import FORMATS

__all__ = ["LISTS", "ROW_OPTIONS", "UsageError", "build_parser", "flag"]

ROW_OPTIONS = "adjust", "clusters", "study"  # they name columns of the data
LISTS = "response", "adjust", "drop", "given", "columns"
UNOFFERED = "path", "X", "y", "Y", "studies", "z", "feature_names"
OWN_HELP = {
    "keep": "How many to keep: a number, or a rule such as fdr:0.05 or fdr:0.1:correction=by. The "
    f"rules are {', '.join(RULES)}. By default n / log n, or the method's own rule.",
    "time": "The column of survival times, in place of --response.",
    "event": "The column that marks their events: 1 or true for an event, 0 for censoring.",
    "decimal": "The decimal mark, a point or a comma, if the numbers leave it in doubt.",
    "given": "Features to condition on. They are kept, and head the ranking.",
    "columns": "The candidate features; by default those that tsa-sis keeps.",
    "groups": "A .gmt file, or a file with two columns: a feature and its group. Or the word "
    "correlation, for clusters of correlated features.",
    "weights": "A file with two columns: a feature and the weight of its penalty.",
    "random_state": "A whole number, to repeat whatever is random.",
    "family": "One of gaussian, binomial, poisson, multinomial, cox, where the method has it. By "
    "default cox with --time, and otherwise gaussian.",
}
EXAMPLES = """examples:
  pyscreen sis genes.csv --response tumour --family binomial --keep 20 --output top.csv
  pyscreen sis expression.tsv.gz --phenotypes patients.xlsx --time months --event died
  pyscreen sis cohort.bed --phenotypes traits.txt --response bmi --adjust age,sex --missing mean
  pyscreen tsa-sis a.csv b.csv c.csv --response y

pyscreen METHOD --help lists the options of a method."""


class UsageError(Exception):
    pass


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help.")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="pyscreen",
        usage="pyscreen METHOD FILE --response NAME [options]",
        description="Screen the features of a data file, and list those that matter.",
        epilog=EXAMPLES,
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, 1, 26),
    )
    parser.add_argument("--version", action="version", version=f"pyscreen {__version__}")
    commands = _add_methods(parser, "pyscreen", list(methods()), writes=True)
    about = "Run a method here and in R, and compare the answers."
    check = commands.add_parser("validate", help=about, description=about)
    check.set_defaults(validate=True)
    _add_methods(check, "pyscreen validate", [m for m in methods() if m in COMPARISONS], False)
    return parser


def _add_methods(parser: argparse.ArgumentParser, prog: str, names: list[str], writes: bool) -> Any:
    commands = parser.add_subparsers(title="methods", metavar="METHOD", required=True, prog=prog)
    for name in sorted(names, key=lambda name: name != "sis"):
        method, about = methods()[name], headline(methods()[name]).replace("%", "%%")
        first = next(iter(parameters(method)))
        usage = "FILE" + " [FILE ...]" * (first != "X") + " --response NAME" * (first != "z")
        command = commands.add_parser(
            name.replace("_", "-"), help=about, description=about,
            usage=f"%(prog)s {usage} [options]",            argument_default=argparse.SUPPRESS,
        )  # fmt: skip
        command.set_defaults(function=method)
        _add_data(command, method, first)
        group = command.add_argument_group("method")
        for option in parameters(method):
            if option not in (*UNOFFERED, *ROW_OPTIONS):
                _add_option(group, method, option)
        if writes:
            _add_output(command.add_argument_group("output"))
    return commands


def _add_data(command: argparse.ArgumentParser, method: Callable[..., Any], first: str) -> None:
    group = command.add_argument_group("data")
    about = described(io.read_matrix, "path") + {
        "studies": " Give one for each study, or one with --study.",
        "z": " It has a row for each feature and a column for each study; or give one a study.",
    }.get(first, "")
    group.add_argument("files", metavar="FILE", nargs=1 if first == "X" else "+", help=about)
    reader: Any = io.read_matrix if first == "z" else io.read_data
    for option in parameters(reader):
        offered = option in parameters(method) if option in ROW_OPTIONS else option != "path"
        if offered and (first, option) != ("z", "features_in"):
            _add_option(group, reader, option)


def _add_option(group: Any, function: Callable[..., Any], option: str) -> None:
    found, about = parameters(function)[option], OWN_HELP.get(option) or described(function, option)
    settings: dict[str, Any] = {"required": found.default is found.empty}
    if isinstance(found.default, bool) or found.annotation == "bool | None" or option == "progress":
        settings["action"] = argparse.BooleanOptionalAction
    elif option in LISTS:
        settings.update(action="append", metavar="NAMES" if option != "response" else "NAME")
        about += " Separate several with commas." * (option != "response")
    elif option in ("groups", "weights", "phenotypes"):
        settings.update(metavar="FILE")
        if option == "phenotypes":
            settings["action"] = "append"
    elif function not in (io.read_data, io.read_matrix) and option != "keep":
        settings.update(type=as_value, metavar="VALUE")
    if found.default not in (None, (), found.empty) and not isinstance(found.default, bool):
        about += f" Default: {found.default}."
    group.add_argument(flag(option), help=about.strip().replace("%", "%%"), **settings)


def _add_output(group: Any) -> None:
    group.add_argument(
        "--output", "-o", metavar="FILE",
        help="Write the kept features, best first, to a .csv, .tsv, .json or .txt file.",
    )  # fmt: skip
    group.add_argument(
        "--format", choices=FORMATS, help="By default that of --output, or else a readable table."
    )
    group.add_argument("--all-rows", action="store_true", help="List every feature.")
    group.add_argument("--plot", metavar="FILE", help="Draw the scores, as .png, .svg or .pdf.")

"""One call of a method. The options that all methods share are read here, and only here."""

from collections.abc import Callable
from typing import Any

from pyscreen._engine.pipeline import Prepare, screen
from pyscreen._families import family_for
from pyscreen._inputs.dataset import Dataset, read_dataset
from pyscreen._inputs.studies import read_studies
from pyscreen._methods.catalogue import CATALOGUE
from pyscreen._options import generator
from pyscreen._result.result import Result

__all__ = ["Call"]


class Call:
    """A method hands over its `locals()`, which hold its arguments."""

    def __init__(self, function: Callable[..., Result], arguments: dict[str, Any]) -> None:
        self.entry = CATALOGUE[function.__name__]
        self.options = {name: arguments[name] for name in self.entry.parameters}
        self.rng = self.options["random_state"] = generator(arguments.get("random_state"))

    def read(self, **changes: Any) -> Dataset:
        entry, options = self.entry, self.options | changes
        options.setdefault("reader", entry.reader)
        X, y = (options.pop(name) for name in list(entry.parameters)[:2])
        entry.require_family(family_for(options.get("family"), y))
        if entry.inputs == "X":
            return read_dataset(X, y, categories=entry.categories, **options)
        data = read_studies(X, y, **options)
        entry.require_family(data.family)
        return data

    def screen(self, data: Dataset, prepare: Prepare, keep: Any, **more: Any) -> Result:
        return screen(self.entry.name, data, prepare, keep, self.options, **more)

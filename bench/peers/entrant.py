"""What a row's module receives and returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

Array = Any
Data = dict[str, Any]
Map = Callable[[Array], Array]


class Entrant(NamedTuple):
    """One peer at one setting. Of several with one name, the fastest counts. `run` does the work and returns its result."""

    name: str
    setting: str
    run: Callable[[], Array]

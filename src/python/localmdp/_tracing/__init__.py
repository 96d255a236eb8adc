"""Reads a user's function as a formula, by calling it with stand-ins for a state's coordinates."""

from .events import EventSource
from .paths import Untraceable
from .sources import FunctionSource, Layout, Source, is_same
from .standins import concrete
from .tables import table

__all__ = [
    "EventSource",
    "FunctionSource",
    "Layout",
    "Source",
    "Untraceable",
    "concrete",
    "is_same",
    "table",
]

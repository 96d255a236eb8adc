"""Reads a simulator exactly: its step is run once for each way in which its draws can fall."""

from .environment import Environment
from .function import Controls, Function, Step
from .sampling import Plan, Sampler
from .simulator import Episode, Limits, Simulator
from .situations import Key
from .states import Hidden, Timed, observation_in, plain

__all__ = [
    "Controls",
    "Environment",
    "Episode",
    "Function",
    "Hidden",
    "Key",
    "Limits",
    "Plan",
    "Sampler",
    "Simulator",
    "Step",
    "Timed",
    "observation_in",
    "plain",
]

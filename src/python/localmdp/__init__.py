"""Proven bounds for discounted Markov decision problems, even ones with too many states to solve.

Make a `Model` from a function, or use `load` or an adapter. Then `bound` its value, `compare` a
policy with the optimum, `improve` it, `decide` on one control, or `solve` for a table.
"""

from ._core import Error
from ._core import version as __version__
from ._files import load
from ._gymnasium import from_gymnasium
from ._matrices import from_pymdptoolbox, from_quantecon
from ._model import Model
from ._options import Options, Progress
from ._questions import OnlineSolver, bound, certify, compare, decide, improve, solve, verify
from ._results import (
    Bound,
    Bounds,
    Change,
    Comparison,
    ControlBounds,
    Decision,
    Improvement,
    Row,
    Solution,
    Step,
    Verification,
)

__all__ = [
    "Bound",
    "Bounds",
    "Change",
    "Comparison",
    "ControlBounds",
    "Decision",
    "Error",
    "Improvement",
    "Model",
    "OnlineSolver",
    "Options",
    "Progress",
    "Row",
    "Solution",
    "Step",
    "Verification",
    "__version__",
    "bound",
    "certify",
    "compare",
    "decide",
    "from_gymnasium",
    "from_pymdptoolbox",
    "from_quantecon",
    "improve",
    "load",
    "solve",
    "verify",
]

"""Proven bounds for Markov decision problems, even ones with too many states to solve.

Make an `EventModel` or a `Model` from functions, or use `load` or an adapter. Then `bound` its
value, `compare` a policy with the optimum, `improve` it, `rank` several, `decide` on one control,
or `solve` for a table.
"""

from ._array_tables import ArrayPolicy, ArrayRows
from ._asking import Batched, batched, vectorized
from ._by_step import ByStep, by_step
from ._core import Error
from ._core import version as __version__
from ._cores import Stable, stable
from ._events import EventModel, Stage
from ._files import load
from ._gymnasium import from_gymnasium
from ._matrices import from_pymdptoolbox, from_quantecon
from ._measured import (
    ConstrainedSolution,
    Distribution,
    Estimate,
    Measurement,
    MixedRow,
    Simulation,
)
from ._measuring import distribution, measure, simulate
from ._meters import Limit, PerEvent, at_least, at_most, per_event
from ._model import Model
from ._options import Options, Progress
from ._outcomes import outcomes
from ._questions import (
    OnlineSolver,
    bound,
    certify,
    compare,
    decide,
    formula,
    improve,
    rank,
    solve,
    verify,
)
from ._replay import Hidden, Timed
from ._results import (
    Bound,
    Bounds,
    Change,
    Comparison,
    ConstraintBounds,
    ControlBounds,
    Decision,
    Improvement,
    Ranking,
    Row,
    Solution,
    Standing,
    Step,
    StepChange,
    StepRow,
    Verification,
)
from ._simulators import from_simulator
from ._tracing import table

__all__ = [
    "ArrayPolicy",
    "ArrayRows",
    "Batched",
    "Bound",
    "Bounds",
    "ByStep",
    "Change",
    "Comparison",
    "ConstrainedSolution",
    "ConstraintBounds",
    "ControlBounds",
    "Decision",
    "Distribution",
    "Error",
    "Estimate",
    "EventModel",
    "Hidden",
    "Improvement",
    "Limit",
    "Measurement",
    "MixedRow",
    "Model",
    "OnlineSolver",
    "Options",
    "PerEvent",
    "Progress",
    "Ranking",
    "Row",
    "Simulation",
    "Solution",
    "Stable",
    "Stage",
    "Standing",
    "Step",
    "StepChange",
    "StepRow",
    "Timed",
    "Verification",
    "__version__",
    "at_least",
    "at_most",
    "batched",
    "bound",
    "by_step",
    "certify",
    "compare",
    "decide",
    "distribution",
    "formula",
    "from_gymnasium",
    "from_pymdptoolbox",
    "from_quantecon",
    "from_simulator",
    "improve",
    "load",
    "measure",
    "outcomes",
    "per_event",
    "rank",
    "simulate",
    "solve",
    "stable",
    "table",
    "vectorized",
    "verify",
]

"""The keywords that say what a model's value is."""

from typing import Any, NamedTuple

from . import _containers
from ._containers import FormError


class Objective(NamedTuple):
    """None stands for a keyword that was not given."""

    criterion: str | None = None
    alpha: float | None = None
    rates: bool | None = None
    discount_rate: float | None = None
    horizon: float | None = None

    @staticmethod
    def read(
        criterion: Any, alpha: Any, rates: Any, discount_rate: Any, horizon: Any
    ) -> "Objective":
        if criterion is not None and not isinstance(criterion, str):
            raise FormError(f"criterion must be a name, such as 'average', not {criterion!r}")
        if rates is not None and rates not in (False, True):
            raise FormError(f"rates must be True or False, not {rates!r}")
        if isinstance(horizon, bool | str):
            raise FormError(f"horizon must be a whole number of steps, not {horizon!r}")
        return Objective(
            criterion,
            None if alpha is None else _containers.number(alpha, "alpha"),
            None if rates is None else bool(rates),
            None if discount_rate is None else _containers.number(discount_rate, "discount_rate"),
            None if horizon is None else _containers.number(horizon, "horizon"),
        )

    @staticmethod
    def pickled(kept: "Objective | float | None") -> "Objective":
        """An older pickle of a model has only its alpha."""
        return kept if isinstance(kept, Objective) else Objective(alpha=kept)

    def or_alpha(self, own: Any) -> "Objective":
        """With a model's own discount factor, unless the keywords set that aside."""
        is_open = self.alpha is None and self.discount_rate is None and not self.rates
        if own is None or not is_open or (self.criterion or "").lower() in ("average", "total"):
            return self
        return self._replace(alpha=_containers.number(own, "alpha"))

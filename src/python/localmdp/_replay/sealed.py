"""Objects whose inside is out of reach. They can be part of a model only if they never change."""

import contextlib
import hashlib
import io
import pickle
from collections.abc import Iterator
from typing import Any

from .generators import REAL_KINDS
from .tape import off_tape


def _pickled(own: Any) -> bytes | None:
    """A generator that it holds, as SciPy's laws do, does not count."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            return "generator" if part is not own and isinstance(part, REAL_KINDS) else None

    # Pickling raises what it likes.
    with contextlib.suppress(Exception), off_tape(), io.BytesIO() as file:
        Pickler(file).dump(own)
        return file.getvalue()
    return None


class Sealed:
    def __init__(self, own: Any, attribute: str) -> None:
        self.own, self._attribute, self._pickled = own, attribute, _pickled(own)
        digest = self._pickled and hashlib.sha256(self._pickled).hexdigest()[:32]
        self.name = f"<{type(own).__name__} {digest}>" if digest else None
        """The same for equal objects, if that can be told."""

    def fault(self) -> str | None:
        subject, kind = f"the attribute {self._attribute!r}", type(self.own).__name__
        if self._pickled is None:
            is_state = isinstance(self.own, Iterator) or hasattr(self.own, "qsize")
            return f"{subject} holds a {kind}, which cannot be copied" if is_state else None
        if _pickled(self.own) == self._pickled or self._equals(self._pickled):
            return None
        with contextlib.suppress(Exception):
            self.own.__setstate__(pickle.loads(self._pickled).__reduce_ex__(4)[2])
        if isinstance(self.own, REAL_KINDS):
            return (
                f"{subject} holds a generator that was not caught. If reset or step makes it from "
                "a fixed seed, leave the seed out"
            )
        return f"{subject} changes a {kind}, which cannot be put back; use a list or an array"

    def _equals(self, pickled: bytes) -> bool:
        """A DataFrame may lay itself out anew when it is read."""
        return hasattr(self.own, "equals") and bool(self.own.equals(pickle.loads(pickled)))

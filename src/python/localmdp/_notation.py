"""States and controls in sentences and messages, as Python writes them."""

from typing import Any

import numpy as np

from ._names import Names


def written(value: Any) -> str:
    """As `repr`, but NumPy's numbers look like the plain ones that they equal."""
    if isinstance(value, np.generic):
        return repr(value.item())
    if type(value) is tuple:
        return f"({', '.join(map(written, value))}{',' * (len(value) == 1)})"
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        parts = (
            f"{field}={written(part)}" for field, part in zip(value._fields, value, strict=True)
        )
        return f"{type(value).__name__}({', '.join(parts)})"
    return repr(value).encode(errors="backslashreplace").decode()


class Writer:
    """What the compiled part calls."""

    def __init__(self, names: Names) -> None:
        self.names = names

    def state(self, key: bytes) -> str:
        return written(self.names.state(key))

    def control(self, name: bytes) -> str:
        try:
            control = self.names.control(name.decode())
        except (KeyError, UnicodeError):
            return ""
        return "" if isinstance(control, str) else written(control)

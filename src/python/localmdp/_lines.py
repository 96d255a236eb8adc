"""Which code is the user's, and which of its lines a message should name."""

import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

PACKAGE = str(Path(__file__).parent)
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def is_of_user(file: str) -> bool:
    return not file.startswith((PACKAGE, "<frozen ", *_LIBRARIES))


def line_among(frames: Iterable[tuple[FrameType, int]], otherwise: str = "its answer") -> str:
    """Of the innermost frame that is the user's. They come from the inside."""
    lines = [(frame.f_code.co_filename, line) for frame, line in frames]
    lines = [line for line in lines if not line[0].startswith(PACKAGE)]
    own = [line for line in lines if is_of_user(line[0])] or lines
    return f"line {own[0][1]} of {Path(own[0][0]).name}" if own else otherwise

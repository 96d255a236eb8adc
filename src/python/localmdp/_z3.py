"""Where the package z3-solver has put the program Z3."""

import importlib.metadata


def program() -> str:
    """It is empty if there is none. The environment need not be active."""
    try:
        files = importlib.metadata.files("z3-solver") or []
    except importlib.metadata.PackageNotFoundError:
        return ""
    return next((str(file.locate()) for file in files if file.parts[-2:] == ("bin", "z3")), "")

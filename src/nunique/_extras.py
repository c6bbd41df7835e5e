"""Optional dependencies."""

from importlib import import_module
from types import ModuleType


def require(module: str, *, extra: str) -> ModuleType:
    """Import `module`, or say in one line which extra provides it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        message = f"this needs {error.name or module}: install the extra nunique[{extra}]"
        raise ModuleNotFoundError(message, name=error.name) from None

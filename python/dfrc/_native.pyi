# The compiled bindings, which only the typed wrappers of this package use.
from typing import Any

def __getattr__(name: str) -> Any: ...

"""Names that a package offers without loading their modules, so that a command starts quickly."""

from collections.abc import Callable, Mapping
from importlib import import_module


def loaded_on_first_use(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for the package. `homes` gives the submodule of each name."""

    def attribute(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return attribute

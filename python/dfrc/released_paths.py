"""Keeps the import paths of release 1.0, when these modules lay directly in the package."""

import importlib
import sys

FOLDERS = {
    "arrays": ("decoder", "matrices"),
    "common": ("errors", "layout", "options", "outputs", "text", "values"),
    "flowgraph": ("blocks", "flow", "plumbing", "received", "resampling", "scenes", "stations"),
    "links": ("design", "link", "messages"),
    "radios": ("radio", "virtual_usrp"),
}


def install(package: str) -> None:
    """Each old path becomes a second name of the same module, so classes stay identical."""
    for folder, names in FOLDERS.items():
        for name in names:
            module = importlib.import_module(f"{package}.{folder}.{name}")
            sys.modules[f"{package}.{name}"] = module
            setattr(sys.modules[package], name, module)

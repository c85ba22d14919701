"""Prints the folder under a prefix in which this interpreter looks, or would look, for packages."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [Path(folder) for folder in site.getsitepackages() + [site.getusersitepackages()]]
usual = sysconfig.get_path("platlib", "posix_prefix", {"base": prefix, "platbase": prefix})
under_prefix = [folder for folder in searched if prefix / "lib" in folder.parents]
print((under_prefix + [Path(usual)])[0].relative_to(prefix))

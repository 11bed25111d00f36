"""An editable install finds a package that pyproject.toml leaves out. A wheel does not."""

import os
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def test_every_package_is_listed():
    found = {
        ".".join((name, *module.parent.relative_to(ROOT / folder).parts))
        for name, folder in SETUPTOOLS["package-dir"].items()
        for module in (ROOT / folder).rglob("*.py")
    }
    assert found == set(SETUPTOOLS["packages"])


def test_every_top_level_package_is_mapped():
    found = {marker.parent.name for marker in ROOT.glob("*/__init__.py")}
    assert found == set(SETUPTOOLS["package-dir"].values())


def test_python_in_the_checkout_finds_the_packages_beside_chronoskop():
    """Without `site`, the editable install is not seen; only the dependencies are on the path."""
    program = "import chronoskop.sim, chronoskop.drivers, chronoskop.calibration.fit as f; print(f)"
    paths = os.pathsep.join({sysconfig.get_path(kind) for kind in ("purelib", "platlib")})
    shown = subprocess.check_output(
        [sys.executable, "-S", "-c", program], cwd=ROOT, env=os.environ | {"PYTHONPATH": paths}
    )
    assert "chronoskop.calibration.fit" in shown.decode()


def test_no_package_has_many_more_than_ten_modules():
    for folder in SETUPTOOLS["package-dir"].values():
        for start in (ROOT / folder).rglob("__init__.py"):
            assert len(list(start.parent.glob("[!_]*.py"))) <= 12, start.parent

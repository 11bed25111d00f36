"""An editable install finds a package that pyproject.toml leaves out. A wheel does not."""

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

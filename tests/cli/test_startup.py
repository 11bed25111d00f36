import subprocess
import sys

HEAVY = {"erfa", "jinja2", "matplotlib", "numpy", "pydantic", "scipy", "serial"}


def test_help_loads_no_heavy_library():
    code = (
        "import sys, chronoskop.cli as c; c.run(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert b"observe" in ran.stdout
    assert not HEAVY & set(ran.stderr.decode().split())

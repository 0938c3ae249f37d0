"""The wheel, installed by itself and used from outside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_installs_and_solves_an_example(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    uv, home = [sys.executable, "-m", "uv", "--quiet"], tmp_path / "env"

    def output(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    output(*uv, "venv", "--python", sys.executable, home)
    output(*uv, "pip", "install", "--python", home, "--constraint", ROOT / "requirements" / "lock.txt", wheel)
    output(home / "bin" / "prodform", "examples", "web_service")
    result = json.loads(output(home / "bin" / "prodform", "solve", "web_service.yaml", "--json"))
    assert result["verdict"] == "product-form" and abs(result["measures"]["in_network"] - 0.3) < 1e-12
    assert list(home.glob("lib/*/site-packages/prodform/server/static/js/main.js"))

"""`make test-lowest`: the three commands work on the lowest versions that pyproject.toml allows."""

import subprocess
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "config/examples"
SHOP = EXAMPLES / "shop"
COMMANDS = [
    ["--help"],
    ["fit", EXAMPLES / "history.csv", "--plot", "lives.png"],
    [
        "plan",
        SHOP / "export.csv",
        "--settings",
        SHOP / "settings.yaml",
        "--sales",
        SHOP / "sales.csv",
        "-o",
        "a.xlsx",
    ],
    ["run", EXAMPLES / "lifetimes.yaml"],
]

if __name__ == "__main__":
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [requirement.replace(">=", "==") for requirement in declared]
    with TemporaryDirectory() as folder:
        venv.create(Path(folder, "env"), with_pip=True)
        programs = Path(folder, "env/bin")
        subprocess.run([programs / "pip", "install", "--quiet", *lowest, ROOT], check=True)
        for words in COMMANDS:
            subprocess.run([programs / "obsinv", *words], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(f"The commands work with {', '.join(lowest)}.")

"""Where the tests find the project and their reference files."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
FILES = REFERENCE / "files"

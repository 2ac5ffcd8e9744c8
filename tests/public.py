"""Public benchmark files and cases, which are not part of the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC = Path(os.environ.get("TOPTW_TEST_DATA", ROOT.parent / "shared"))
BENCHMARKS = PUBLIC / "benchmarks" / "toptw"

needs_public_files = pytest.mark.skipif(not BENCHMARKS.is_dir(), reason="no public files here")
needs_cases = pytest.mark.skipif(not (PUBLIC / "cases").is_dir(), reason="no solved cases here")
needs_referee = pytest.mark.skipif(not (PUBLIC / "check.py").is_file(), reason="no referee here")

import os
import subprocess
import sys

import pytest

from tests.public import ROOT
from toptw.jit import COMPILED


@pytest.mark.skipif(not COMPILED, reason="this is that run")
def test_the_kernel_tests_also_pass_as_plain_python_where_indices_are_checked():
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", "tests/search"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout

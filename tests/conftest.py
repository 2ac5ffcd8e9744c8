import signal

import pytest

# A background job starts with Ctrl-C ignored, and would pass that on to the programs under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def no_warnings(caplog):
    yield
    assert [record.getMessage() for record in caplog.get_records("call")] == []

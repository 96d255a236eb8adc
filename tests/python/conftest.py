import os
import signal

import pytest
from known import admission

os.environ["MPLBACKEND"] = "Agg"
# A background job starts with SIGINT ignored, and then Python raises no KeyboardInterrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def queue():
    return admission()

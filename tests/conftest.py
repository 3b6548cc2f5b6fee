import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.strict.sitecustomize import FILTERS, OURS

pytest.register_assert_rewrite("tests.helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=80, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    os.environ["MELOGRAPH_QUIET"] = "1"  # any test may be the one that compiles a kernel
    if os.environ.get("MELOGRAPH_STRICT"):
        _fail_on_deprecations(config)
    # A shell starts a background job deaf to Ctrl-C. The programs that tests start would inherit
    # that, as they do not a handler that does nothing.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)


def _fail_on_deprecations(config):
    for message, category in FILTERS:
        config.addinivalue_line("filterwarnings", f"error:{message}:{category.__name__}:{OURS}")
    # And in the programs that tests start.
    paths = [str(Path(__file__).with_name("strict")), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MELOGRAPH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield

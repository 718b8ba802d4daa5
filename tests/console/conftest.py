import contextlib
import json

import pytest

from appliance.console.server import console
from tests.console.clients import ALONE, request


@pytest.fixture
def served(day):
    """Begins a station on the simulated clock, with its console. Each `ask` is followed by a second of its time."""
    with contextlib.ExitStack() as stack:

        def begin(settings=ALONE, **options):
            lapse = day(settings=settings, **options)
            lapse.control = lapse.station.control
            lapse.address = stack.enter_context(console(lapse.control, list))

            def ask(path, body=None, status=200, **headers):
                reply = request(lapse.address, "GET" if body is None else "POST", path, body, **headers)
                content = reply.read()
                assert reply.status == status, content
                lapse.run(1)
                return content if ".png" in path else json.loads(content)

            lapse.ask = ask
            return lapse

        yield begin

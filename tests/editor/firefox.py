"""Headless Firefox, driven by its own Marionette protocol: Playwright drives only its own build."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager

PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,  # so that it calls no one
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "fission.autostart": False,
    "dom.ipc.processPrelaunch.enabled": False,
    # A machine without a sound card still has to play.
    "media.cubeb.force_null_context": True,
}


def eventually(ask, seconds=60):
    end = time.monotonic() + seconds
    while not (answer := ask()):
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.05)
    return answer


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self._read()
        self.call("NewSession", capabilities={})

    def _read(self):
        size = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(size)))

    def call(self, command, **arguments):
        message = json.dumps([0, 1, f"WebDriver:{command}", arguments]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, answer = self._read()
        assert not error, error
        return answer

    def evaluate(self, expression):
        return self.call("ExecuteScript", script=f"return {expression}", args=[])["value"]

    def until(self, condition):
        eventually(lambda: self.evaluate(f"Boolean({condition})"))

    def type(self, text):
        keys = [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")]
        self.call("PerformActions", actions=[{"type": "key", "id": "keys", "actions": keys}])

    def drag(self, start, end):
        moves = [{"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in (start, end)]
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        steps = [moves[0], down, moves[1], up]
        self.call("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])


@contextmanager
def firefox(profile):
    profile.mkdir()
    lines = [f'user_pref("{name}", {json.dumps(one)});' for name, one in PREFERENCES.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = ["env", f"HOME={profile}", "firefox-esr", "--headless", "--marionette", "--no-remote"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--profile", profile], **quiet) as process:
        try:
            told = profile / "MarionetteActivePort"
            port = int(eventually(lambda: told.is_file() and told.read_text()))
            with socket.create_connection(("127.0.0.1", port), 120) as link:
                yield Firefox(link.makefile("rwb"))
        finally:
            process.terminate()

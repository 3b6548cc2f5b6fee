"""Nothing leaves the user's machine. Of our dependencies, only ONNX Runtime would send anything."""

from __future__ import annotations

import os
import sys

_SWITCH = "ORT_DISABLE_TELEMETRY"


def refuse_telemetry() -> None:
    """Unless the user has chosen. Call it before ONNX Runtime loads, and again afterwards.

    The variable stops the uploader and the device id, in workers too. The call is for Windows
    builds that ignore the variable, and for a program that loaded ONNX Runtime before us.
    """
    runtime = sys.modules.get("onnxruntime")
    if os.environ.setdefault(_SWITCH, "1") == "1" and runtime:
        runtime.disable_telemetry_events()

"""The editor's server, on this machine's own address."""

from __future__ import annotations

import logging
import os
import socket

from waitress.server import create_server

from melograph.commands.edit.guard import HOST, REQUEST_BYTES, Guard
from melograph.commands.edit.routes import application
from melograph.commands.edit.shelf import Shelf
from melograph.model.errors import MelographError


class Server:
    """It listens from the start, and answers once it is `run`. Port 0 is any that is free."""

    def __init__(self, shelf: Shelf, port: int) -> None:
        try:
            listening = socket.create_server((HOST, port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise MelographError(f"cannot use port {port}: {cause}. Leave out --port.") from error
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a wait is no fault
        self.guard = Guard(application(shelf), listening.getsockname()[1])
        self._server = create_server(
            self.guard,
            sockets=[listening],
            threads=8,
            max_request_body_size=REQUEST_BYTES,
            max_request_header_size=2**16,
            ident="Melograph",
        )

    def run(self) -> None:
        """Until Ctrl-C."""
        try:
            self._server.run()
        finally:
            self._server.close()

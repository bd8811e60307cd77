"""A cable between the program and a served emulator, which a test can cut at a moment of its choosing."""

import contextlib
import select
import socket
import threading


class Cable:
    """`port` is what the program opens. While the cable is cut, each connection is closed at once."""

    def __init__(self, far_port):
        host, number = far_port.removeprefix("socket://").split(":")
        self._far = host, int(number)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.is_cut = self._is_closed = False
        self._moment = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def cut_when(self, moment):
        """`moment` is asked as each reply comes, so the device obeys and the program never hears of it."""
        self._moment = moment

    def mend(self):
        self._moment, self.is_cut = None, False

    def close(self):
        self._is_closed = True
        self._thread.join()
        self._listener.close()

    def _serve(self):
        while not self._is_closed:
            if select.select([self._listener], [], [], 0.02)[0]:
                near = self._listener.accept()[0]
                with near, socket.create_connection(self._far) as far, contextlib.suppress(OSError):
                    self._carry(near, far)

    def _carry(self, near, far):
        while not (self.is_cut or self._is_closed):
            for end in select.select([near, far], [], [], 0.02)[0]:
                if not (data := end.recv(4096)):
                    return
                if end is far and self._moment and self._moment():
                    self.is_cut = True
                    return
                (near if end is far else far).sendall(data)

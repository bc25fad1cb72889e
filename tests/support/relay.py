"""A network between a sender and dynod, both on loopback, that fails once."""

import contextlib
import socket
import threading


def start_relay(port, cut_after_bytes):
    """Returns its own port. Of the first connection it delivers only so many bytes."""
    listener = socket.create_server(("127.0.0.1", 0))

    def pump(source, sink, limit):
        with contextlib.suppress(OSError):
            while limit and (data := source.recv(min(limit, 65536))):
                sink.sendall(data)
                limit -= len(data)

    def serve():
        with listener:
            for limit in cut_after_bytes, 1 << 40:
                with listener.accept()[0] as near, \
                        socket.create_connection(("127.0.0.1", port)) as far:
                    threading.Thread(target=pump, args=(far, near, 1 << 40), daemon=True).start()
                    pump(near, far, limit)
                    with contextlib.suppress(OSError):
                        far.shutdown(socket.SHUT_RDWR)

    threading.Thread(target=serve, daemon=True).start()
    return listener.getsockname()[1]

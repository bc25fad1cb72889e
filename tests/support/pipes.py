"""A pipe in the state of a terminal after Ctrl-S."""

import fcntl
import os


def full_pipe():
    """Returns its two ends. The next write blocks until the line ends in it have been read."""
    reader, writer = os.pipe()
    os.write(writer, b"\n" * fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096))
    return reader, writer

#!/usr/bin/python3
"""Prints each revolution that dynod or dyno replay publishes.

Usage: subscriber.py [ENDPOINT [OWN.key_secret SERVER.key]]"""

import json
import sys
from typing import Any, Iterator, Sequence

import numpy as np
import numpy.typing as npt
import zmq
from zmq.auth.certs import load_certificate

Message = tuple[str, dict[str, Any], npt.NDArray[np.float32]]


def messages(endpoint: str, *topics: str, keys: Sequence[str] = ()) -> Iterator[Message]:
    """Yields topic, header and data (points by channels, in newtons) until the stream ends."""
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        if keys:
            public, secret = load_certificate(keys[0])
            socket.setsockopt(zmq.CURVE_PUBLICKEY, public)
            socket.setsockopt(zmq.CURVE_SECRETKEY, secret or b"")
            socket.setsockopt(zmq.CURVE_SERVERKEY, load_certificate(keys[1])[0])
        for topic in {*topics, "status"}:
            socket.setsockopt_string(zmq.SUBSCRIBE, topic)
        socket.connect(endpoint)
        expected: dict[tuple[str, str], int] = {}
        while True:
            name, text, data = socket.recv_multipart()
            topic, header = name.decode(), json.loads(text)
            key, sequence = (header["run"], topic), header["sequence"]
            if missed := sequence - expected.get(key, sequence):
                print(f"missed {missed} {topic} messages", file=sys.stderr)
            expected[key] = sequence + 1
            shape = header["points"], len(header["channels"])
            yield topic, header, np.frombuffer(data, "<f4").reshape(shape)
            if topic == "status" and header["ended"]:
                return


def main(endpoint: str = "tcp://127.0.0.1:7450", *keys: str) -> None:
    for topic, header, force in messages(endpoint, "revolution", "event", keys=keys):
        if topic == "revolution":
            peak = np.linalg.norm(force, axis=1).max()
            print(f"cut {header['cut']} revolution {header['revolution']}:",
                  f"{header['rpm']:.0f} rpm, peak {peak:.3f} N", *header["flags"], flush=True)
        elif topic == "event":
            print(header["message"], file=sys.stderr)
        elif header["error"]:
            sys.exit(header["error"])


if __name__ == "__main__":
    if len(sys.argv) not in (1, 2, 4) or "--help" in sys.argv:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass

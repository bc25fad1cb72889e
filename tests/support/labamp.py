"""A Kistler LabAmp on loopback, written from what its manuals of 2017 say. It tests dynod's logic,
and proves nothing about a device."""

import json
import queue
import socket
import struct
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support.live import PATIENCE_S

CLOSED, OVERRUN, TIMESKEW, RECONFIGURED, STOPPED = range(5)
EPOCH_NS = 1_700_000_000_999_000_000


def frame(kind, sequence, subtype, body):
    return struct.pack("<HHIIHH", 1, kind, 16 + len(body), sequence % 2**32, 1, subtype) + body


def data_frame(sequence, time_ns, scans):
    return frame(1, sequence, 1, struct.pack("<QI", *divmod(time_ns, 10**9)) + scans.tobytes())


def event_frame(sequence, code, level=1):
    return frame(0, sequence, 0, struct.pack("<BBH", level, 0, code))


class Refusal(Exception):
    pass


class Stream:
    """The device's end of a stream. Its sequence numbers soon wrap."""

    def __init__(self, connection, rate_hz):
        self.connection, self.rate_hz = connection, rate_hz
        self.sequence, self.clock_step_ns = 2**32 - 3, 0

    def write(self, data):
        self.connection.sendall(data)
        self.sequence += 1

    def frame_at(self, first, scans):
        time_ns = EPOCH_NS + self.clock_step_ns + first * 10**9 // self.rate_hz
        return data_frame(self.sequence, time_ns, scans)

    def send(self, volts, first, end):
        for at in range(first, end, 512):
            self.write(self.frame_at(at, volts[at:min(end, at + 512)]))

    def end_with(self, volts, first, end):
        """A device that only fell silent would count as stalled, if the test is slow."""
        self.send(volts, first, end)
        self.event(STOPPED)

    def event(self, code):
        self.write(event_frame(self.sequence, code))


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        device, status = self.server.device, 200
        try:
            reply = {"result": 0} | device.serve(self.command, self.path, json.loads(body or "{}"))
        except Refusal as refusal:
            status = 400 if device.other_reading else 200
            reply = {"result": 1, "error": {"namespace": "labamp", "reason": str(refusal),
                                            "detail": self.path}}
        text = json.dumps(reply, indent=1).encode()
        if device.other_reading:
            text = text.replace(b'"streamId"', b'"stream-id"').replace(b"dataType", b"data-type")
        self.send_response(status)
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        for part in text[:9], text[9:], b"":
            self.wfile.write(b"%x\r\n%s\r\n" % (len(part), part))

    do_GET = do_POST = answer

    def log_message(self, *arguments):
        pass


class Labamp:
    """With `other_reading`, it takes the other side wherever the sources conflict."""

    def __init__(self, model="5167A41", rate_hz=20000, other_reading=False):
        self.model, self.rate_hz, self.other_reading = model, rate_hz, other_reading
        self.signals = [{"name": name, "source": f"Sensor-{k + 1}", "unit": "V", "offset": 4 * k,
                         "dataType": "FLOAT32"} for k, name in enumerate(["Fx", "Fz", "Gate"])]
        self.params = {"/deviceInformation/type": model, "/deviceSetup/remoteControl": "0"}
        for n in range(1, 5):
            self.params |= {f"/measChannel/{n}/{name}": value for name, value in {
                "filter/enabled": "0", "filter/lp/enabled": "1", "filter/hp/enabled": "0",
                "filter/notch/enabled": "0", "sensor/type/charge/physicalRange": "100",
                "sensor/type/selected" if "5165" in model else
                "sensor/type/charge/timeConstant": "0"}.items()}
        self.mode, self.licensed, self.statuses, self.busy_opens = "MEASURE", True, {}, 0
        self.enabled, self.configured, self.clients, self.port = True, False, set(), None
        self.requests, self.modes_set, self.streams, self.connections = [], [], queue.Queue(), []
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.device, self.server.handle_error = self, lambda *arguments: None
        self.host = f"127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self.server.shutdown()
        self.server.server_close()
        for connection in self.connections:
            connection.close()

    def next_stream(self):
        return self.streams.get(timeout=PATIENCE_S)

    def serve(self, method, path, request):
        self.requests.append(path)
        if (method == "GET") != path.endswith(("/about", "/protocol-version")):
            raise Refusal("method_not_allowed")
        if path.startswith("/api/daq/measurement/") and request.get("measurementId") == 1:
            return self.measurement(path.removeprefix("/api/daq/measurement/"), request)
        if path.startswith("/api/daq/stream/"):
            return self.stream(path.removeprefix("/api/daq/stream/"), request)
        if path == "/api/about":
            return {"about": {"softwareVersion": "1.2.2", "serialNumber": "4711"}}
        if path == "/api/param/get" and set(request["params"]) <= self.params.keys():
            found = {"params": [{"name": n, "value": self.params[n]} for n in request["params"]]}
            return {"data": found} if self.other_reading else found
        return {"data": self.system(path.removeprefix("/api/$/"), request)}

    def system(self, name, request):
        mode_service = "status/" * self.other_reading + "operationMode/"
        if name == "system/channels":
            return {"input": 4, "virtual": 2, "output": 4}
        if name == "status/channel" and request["type"] == "SENSOR":
            return {"items": [{"channel": n, "status": self.statuses.get(n, "OK")}
                              for n in request["channels"]]}
        if "5165" in self.model:
            raise Refusal("not_found")
        if name == "license/get":
            return {"features": [{"name": "DAQ", "enabled": self.licensed}]}
        if name == mode_service + "get":
            return {"mode": self.mode}
        if name == mode_service + "set" and self.params["/deviceSetup/remoteControl"] == "0":
            self.mode = request["mode"]
            self.modes_set.append(self.mode)
            return {}
        raise Refusal("invalid_argument")

    def measurement(self, name, request):
        if name == "enabled/set":
            self.enabled = request["enabled"]
        elif name == "configuration/set" and not self.enabled:
            self.enabled = request["enabled"]
            self.configured = request["signalProvider"] == "daq-provider" and (
                request["startTrigger"] == request["stopTrigger"] == {"triggerUpon": "request"})
        elif name == "metadata/get" and self.other_reading:
            return {"metadata": {"measurement": {"signalProvider": {
                "samplingRate": float(self.rate_hz), "signals": self.signals[::-1]}}}}
        elif name == "metadata/get":
            return {"metadata": {"signalProvider": {"samplingRate": self.rate_hz,
                                                    "signals": self.signals}}}
        elif name == "start" and self.enabled and self.configured:
            with self.port:  # which must have been connected to by now
                self.port.settimeout(1)
                self.connections.append(self.port.accept()[0])
            self.streams.put(Stream(self.connections[-1], self.rate_hz))
        elif name != "stop":
            raise Refusal("invalid_state")
        return {}

    def stream(self, name, request):
        if name == "protocol-version":
            return {"version": 1}
        if name == "register":
            self.clients.add(client := str(uuid.uuid4()))
            return {"clientId": client}
        if request["clientId"] not in self.clients:
            raise Refusal("unknown_client")
        if name == "open" and self.busy_opens:
            self.busy_opens -= 1
            raise Refusal("already_waiting")
        if name == "open" and request["measurementIds"] == [1]:
            self.port = socket.create_server(("127.0.0.1", 0))
            return {"port": self.port.getsockname()[1], "streamId": 3}
        if name == "unregister":
            self.clients.remove(request["clientId"])
        elif name != "list" and request["streamId"] != 3:
            raise Refusal("invalid_argument")
        return {}

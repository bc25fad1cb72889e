import json


def seeds(programs):
    common = {"version": 1, "run": "0123456789abcdef", "sequence": 7}
    revolution = {"points": 8, "channels": ["fx", "fz"], "rpm": 6000.5, "flags": ["gap"]}
    status = {"points": 0, "channels": [], "error": None, "settings": {"cut": {"rpm": 1e4}}}
    return [json.dumps(common | revolution).encode() + bytes(1 + 64),
            json.dumps(common | status).encode()]

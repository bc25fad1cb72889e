import json


def seeds(programs):
    return [json.dumps(request).encode() for request in [
        {"command": "status", "version": 1}, {"command": "record_start"},
        {"command": "zero", "now": True},
        {"command": "set", "settings": {"cut.rpm": 6e3, "cut.strategy": "up", "tool.flutes": None}},
        {"command": "set", "settings": {"tool": {"flutes": 2, "pitch_deg": [170, 190.0]}}},
        {"command": "set", "settings": {"tool.pitch_deg": "(170, 190)", "tool.flutes": "2"}},
    ]]

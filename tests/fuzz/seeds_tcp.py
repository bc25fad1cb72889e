import json

import numpy as np

from support.sender import HEADER, block


def seeds(programs):
    stated = {"type": "int16", "volts_per_count": 3e-4, "channel_skew_us": 4, "full_scale_v": 5}
    return [json.dumps(header).encode() + b"\n"
            + b"".join(block(first, np.ones((4, 3), header["type"])) for first in (0, 4, 20))
            for header in (HEADER, HEADER | stated)]

import pytest

from support import recordings


@pytest.fixture
def read(tmp_path):
    """Saves bytes or text under a name that tells nothing, and reads them as a recording."""
    def save_and_read(content, rate_hz=0, status=0, part=""):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return recordings.read(path, rate_hz, status, part=part)
    return save_and_read

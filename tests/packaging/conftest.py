"""One installation for all tests of this folder, staged under DESTDIR."""

import pytest

from support.installation import Installation, InstalledPrograms


@pytest.fixture(scope="session")
def installation(tmp_path_factory):
    staged = Installation(tmp_path_factory.mktemp("staged here"), "/opt/lab")
    staged.make("install")
    return staged


@pytest.fixture
def installed(installation, tmp_path):
    """The installed programs, run in a folder away from the checkout."""
    programs = InstalledPrograms(installation, tmp_path)
    yield programs
    programs.stop_all()

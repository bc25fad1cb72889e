"""Runs the cmocka programs as pytest items, and gives the Python tests the built programs."""

import re
import subprocess

import pytest

from support.programs import ROOT, Programs, launcher

# mk/test.mk has the same list.
THREADED_TESTS = ["tests/base/test_ring.c", "tests/wire", "tests/daemon",
                  "tests/tools/common/test_output_file.c"]
# Beside those under TSan, and those of the fixture `release`.
THOROUGH_TESTS = ["tests/fuzz", "tests/packaging", "tests/test_first_cut.py",
                  "tests/tools/test_demo.py",
                  "tests/tools/test_calibrate.py", "tests/tools/study/test_recordings.py"]


class UnitTest(pytest.Item):
    def __init__(self, *, build, function, **kwargs):
        super().__init__(**kwargs)
        self.build, self.case = build, function

    def runtest(self):
        program = ROOT / "build" / self.build / self.path.relative_to(ROOT).with_suffix("")
        done = subprocess.run([*launcher(self.build), program, self.case], cwd=ROOT,
                              capture_output=True, text=True, errors="replace", timeout=600)
        if done.returncode != 0 or "PASSED  ] 1 test" not in done.stderr:
            pytest.fail(done.stdout + done.stderr, pytrace=False)

    def reportinfo(self):
        return self.path, None, self.name


class UnitTestFile(pytest.File):
    def collect(self):
        threaded = any(self.path.is_relative_to(ROOT / path) for path in THREADED_TESTS)
        builds = ["asan", "tsan"] if threaded else ["asan"]
        for function in re.findall(r"cmocka_unit_test\w*\(\s*(\w+)", self.path.read_text()):
            for build in builds:
                yield UnitTest.from_parent(self, name=f"{function}[{build}]", build=build,
                                           function=function)


def pytest_collect_file(file_path, parent):
    if file_path.suffix == ".c" and file_path.name.startswith("test_"):
        return UnitTestFile.from_parent(parent, path=file_path)
    return None


def pytest_collection_modifyitems(items):
    for item in items:
        if ("tsan" in item.name or "release" in getattr(item, "fixturenames", ()) or
                any(item.path.is_relative_to(ROOT / path) for path in THOROUGH_TESTS)):
            item.add_marker("thorough")


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    failed = len(stats.get("failed", [])) + len(stats.get("error", []))
    print(f"{len(stats.get('passed', []))} passed, {failed} failed")


def programs_of(build, folder):
    built = Programs(build, folder)
    yield built
    built.stop_all()


@pytest.fixture
def programs(tmp_path):
    """dyno and dynod under ASan and UBSan."""
    yield from programs_of("asan", tmp_path)


@pytest.fixture(params=["asan", "tsan"])
def threaded(request, tmp_path):
    """The same, and then again under TSan."""
    yield from programs_of(request.param, tmp_path)


@pytest.fixture
def release(tmp_path):
    """The programs as shipped, for what the sanitizers distort, such as memory."""
    yield from programs_of("", tmp_path)

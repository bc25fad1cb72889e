"""make install and uninstall, the installed programs, and what debian/ must repeat."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from support.browser import Bench
from support.installation import Installation, make
from support.programs import ROOT

SETTINGS = {"etc/dynod/dynod.cfg", "etc/dynod/options.env"}


def test_a_cut_is_simulated_and_processed_with_the_installed_example(installation, installed):
    example = installation.folder / "share/doc/dynod/examples/reference-lab.cfg"
    installed.dyno("simulate", "--config", example, "--set", "simulation.cut_s=0.5", "--set",
                   "simulation.rpm=41000", "--format", "capture", "--out", "cut.bin")
    installed.dyno("process", "cut.bin", "--format", "mat", "--out", "results")
    (cut,) = json.loads((installed.folder / "results/summary.json").read_text())["cuts"]
    assert cut["rpm"] == pytest.approx(41000, rel=0.002)


def test_each_shipped_model_is_found_by_name(installation, installed):
    predict = ["predict", "--json", "--config",
               installation.folder / "share/doc/dynod/examples/reference-lab.cfg", "--model"]
    models = list(ROOT.glob("config/models/*.cfg"))
    answers = [installed.dyno(*predict, model.stem).stdout for model in models]
    assert answers == [installed.dyno(*predict, model).stdout for model in models]
    assert len(set(answers)) == len(models) > 1


def test_the_dashboard_serves_its_page_and_all_that_it_names(installed):
    bench = Bench(installed)
    named = re.findall(r'(?:src|href)="([\w.]+)"', bench.get(""))
    assert "chart.js" in named and all(bench.get(name) for name in named)
    assert "Chart.js" in bench.get("chart.js")
    bench.stop_dashboard()


def test_no_text_names_the_staging_folder_or_lacks_a_path(installation):
    for name in installation.files():
        if "/bin/" not in name:
            content = (installation.root / name).read_bytes()
            assert bytes(installation.root) not in content, name
            assert name.endswith(".png") or not re.search(rb"@[A-Z]+DIR@", content), name


def test_the_manual_links_to_the_installed_examples(installation):
    folder = installation.folder / "share/doc/dynod"
    links = {link for page in folder.glob("*.md")
             for link in re.findall(r"]\(([^)]*examples/[^)]*)\)", page.read_text())}
    assert links and [link for link in links if not (folder / link).exists()] == []


def test_the_settings_outlive_a_second_install_and_an_uninstall(tmp_path):
    staged = Installation(tmp_path, "/usr/local")
    staged.make("install", umask=0o077)
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")} == {0o644, 0o755}
    assert SETTINGS < staged.files()
    for name in SETTINGS:
        (tmp_path / name).write_text("# ours\n")
    own_model = "usr/local/share/dynod/models/ours.cfg"
    (tmp_path / own_model).touch()

    staged.make("install")
    staged.make("uninstall")
    assert staged.files() == SETTINGS | {own_model}
    assert {(tmp_path / name).read_text() for name in SETTINGS} == {"# ours\n"}
    assert not (staged.folder / "share/doc/dynod").exists()


@pytest.mark.parametrize("prefix", ["here", "/opt/my lab", "/opt/100%"])
def test_a_prefix_that_would_break_the_units_is_refused(tmp_path, prefix):
    done = make("install", f"DESTDIR={tmp_path}/", f"PREFIX={prefix}", status=2)
    assert f"Cannot use the folder {prefix}" in done.stderr
    assert not list(tmp_path.iterdir())


def variable(name):
    return make("-s", f"--eval=show: ; @echo $({name})", "show").stdout.split()


def control_field(name):
    text = re.search(rf"^{name}:\n((?: .*\n)+)", (ROOT / "debian/control").read_text(), re.M)[1]
    return set(re.findall(r"^ ([\w.+-]+)", text, re.M))


def test_the_package_has_the_version_and_needs_of_the_makefile():
    assert (ROOT / "debian/changelog").read_text().startswith(f"dynod ({variable('VERSION')[0]})")
    essential = {"gcc", "libc6-dev", "binutils"}
    needed = {*variable("BUILD_PACKAGES"), *variable("INSTALL_PACKAGES")} - essential
    assert control_field("Build-Depends") == needed | {"debhelper-compat"}


def test_the_package_depends_on_what_the_programs_open_at_run_time():
    for name in variable("MATIO_SONAME")[0], Path("/usr/share/javascript/chart.js/chart.min.js"):
        owner = subprocess.check_output(["dpkg-query", "--search", name], text=True).split(":")[0]
        assert owner in control_field("Depends")

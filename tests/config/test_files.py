"""Settings files and --set, as people type them, through dyno config."""

import re

import pytest

from support.programs import ROOT

EXAMPLE = ROOT / "config/examples/reference-lab.cfg"


def write(programs, name, content):
    path = programs.folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def show(programs, content, *assignments, status=0):
    words = [word for assignment in assignments for word in ("--set", assignment)]
    done = programs.dyno("config", "--config", write(programs, "a.cfg", content), *words,
                         status=status)
    return done.stderr if status else done.stdout


@pytest.mark.parametrize("encoding, newline", [
    ("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")])
def test_however_it_was_saved(programs, encoding, newline):
    text = EXAMPLE.read_text() + "# 4 µs, and no line end"
    assert show(programs, text.replace("\n", newline).encode(encoding)) == show(programs, text)


@pytest.mark.parametrize("text, expected", [
    ("source = { sample_rate_hz = 62200.0; };", "sample_rate_hz = 62200;"),
    ("source : { sample_rate_hz : 6.22E+4 }", "sample_rate_hz = 62200;"),
    ("tool = { flutes = 3.0; }; // end", "flutes = 3;"),
    ("tool.flutes\u00a0=\u00a0010", "flutes = 10;"),
    ("tool = { flutes = 2L; helix_deg = 0x1ELL }", "helix_deg = 30;"),
    ('cut : { strategy = "do" /* , */\n  "w" "\\x6e", };', 'strategy = "down";'),
    ('publish = { endpoint = "a\\d" }', 'endpoint = "a\\\\d";'),
    ("simulation.seed = 4294967295", "seed = 4294967295;"),
    ("tool = { flutes = 2, pitch_deg = [170, /* , */ 190.0,] }", "pitch_deg = (170, 190);"),
    ('publish.endpoint = "ipc:///*a#b//c\\"";', 'endpoint = "ipc:///*a#b//c\\"";'),
    ('/*\n@include "none"\n*/ detection.zero = FALSE;', "zero = false;"),
    ("sensor.z = ({frequency_hz = 9; damping = .5; static_gain = -1e-3})",
     "{ frequency_hz = 9; damping = 0.5; static_gain = -0.001; }"),
])
def test_accepted(programs, text, expected):
    assert expected in show(programs, text)


MODE = "{frequency_hz = 900; damping = 0.1; %s}"


@pytest.mark.parametrize("text, message", [
    ("cut.rpm = 50;", "cut.rpm must be a number from 100 to 100000, not 50"),
    ("cut.rpm = 0;", "To unset it"),
    ("tool.flutes = 2.9;", "a whole number from 1 to 32, not 2.9"),
    ("tool.flutes = 4294967298;", "not 4294967298"),
    ("tool.helix_deg = 1e999;", 'not "1e999"'),
    ("tool.helix_deg = nan;", 'not "nan"'),
    ("tool.helix_deg = true;", "not true"),
    ('tool.helix_deg = "30";', "takes no quotes"),
    ("tool.diameter_mm = 2,5;", "2,5 has a comma in it"),
    ("tool.diameter_mm = 2 mm;", "takes no unit"),
    ("tool.helix_deg = −30;", "typographic dash"),
    ("cut.strategy = “up”;", "curly quote"),
    ('cut.strategy = "up”;', "curly quote"),
    ("cut.strategy = 'up';", "double quotes"),
    ('cut.strategy = "up;', "quotes are not closed"),
    ('cut.strategy = "climb";', 'must be "up" or "down", not "climb"'),
    ("detection.zero = 1;", "true or false"),
    ("publish.endpoint = tcp://127.0.0.1:1;", "in double quotes"),
    ('source.device = "C:\\temp";', "backslash"),
    ('publish.endpoint = "%s";' % ("x" * 512), "up to 511 bytes"),
    ("/* cut.rpm = 100;", "is not closed with */"),
    ("% a comment", "starts with #"),
    ("[cut]", "a group is written"),
    ("cut = { rpm = 100;", "the { here is not closed"),
    ("cut = { rpm = 100; );", "expected } to close"),
    ("};", "closes nothing"),
    ("cut = { rpm 100; };", "expected = after"),
    ("cut = { rpm = ; };", "expected a value"),
    ("cut.rpm =\ntool.flutes = 2;", "a value is missing before the setting tool.flutes"),
    ("cut = { rpm = 100; rpm = 200; };", "duplicate setting name"),
    ("tool.pitch_deg = [170 190];", "a comma between the items"),
    ("cut = " + "(" * 17, "nested more than 16 deep"),
    ("".join(f"a{i} = 1;" for i in range(1001)), "more than 1000 settings"),
    ("cut = 5;", "cut must be a group"),
    ("cut = { rmp = 100; };", "unknown setting cut.rmp; did you mean cut.rpm?"),
    ("Tool = { flutes = 2; };", "did you mean tool?"),
    ("tool = { diameter = 2; };", "did you mean tool.diameter_mm?"),
    ("tool = { rpm = 100; };", "did you mean cut.rpm?"),
    ("detection = { xyzzy = 1; };", "detection has zero, threshold_n"),
    ("channels = ({name = fx});", "channels[0] lacks column"),
    ("channels = ({name = fx; colunm = 0});", "did you mean channels[0].column?"),
    ("channels = ({name = fx; column = -1});", "an index from 0 to 63"),
    ("channels = ({name = fx; column = 0; newtons_per_volt = 0});", "other than 0"),
    ("channels = ({name = fx; column = 0; threshold_v = 1});", "only the trigger"),
    ("channels = ({name = trigger; column = 0}, {name = trigger; column = 1});", "one trigger"),
    ("sensor.x = (%s);" % ",".join([MODE % ""] * 9), "up to 8 items"),
    ("sensor.x = (%s, %s);" % (MODE % "static_gain = 1", MODE % ""), "needs its static_gain"),
    ("sensor.x = (%s, %s);" % (MODE % "static_gain = 1", MODE % "static_gain = -1"), "cancel"),
    ("sensor.crosstalk = ([1, 0, 0], [0, 1, 0,013], [0, 0, 1]);", "crosstalk[1] must be a list"),
    ("sensor.crosstalk = ([1, 2, 3], [4, 5, 6], [7, 8, 9]);", "singular"),
    ("compensation.method = lowpass;", "needs compensation.band_hz"),
    ("tool.diameter_mm = 2; cut.radial_depth_mm = 2.1;", "too much for a tool.diameter_mm of 2"),
    ("tool.diameter_mm = 0.5; cut.feed_per_tooth_mm = 3;", "in millimetres?"),
    ("tool = { flutes = 3; pitch_deg = [170, 190]; };", "tool.flutes must be 2"),
    ("tool = { flutes = 2; pitch_deg = [170, 180]; };", "add up to 360, not 350"),
    ("model.law = kienzle;", "also needs these in model.coefficients: kt1_n_per_mm2, xt"),
    ("model.coefficients.xt = 1;", "needs model.law"),
    ("model = { law = kienzle; coefficients = { xt = 2; }; };", "from 0 to 1, not 2"),
    ("model = { law = linear; coefficients = { Ktc = 2; }; };", "did you mean ktc_n_per_mm2?"),
    ("@include other.cfg", 'write @include "FILE"'),
    ('@include "none.cfg"', "none.cfg: No such file"),
    ('@include "."', "Is a directory"),
    ('@include "a.cfg"', "does a file include itself?"),
], ids=lambda text: text[:40])
def test_refused_with_its_line(programs, text, message):
    error = show(programs, f"# first\n\n{text}\n# last\n", status=1)
    assert error.startswith("dyno config: error: a.cfg:3: ") and message in error


def test_a_code_page_is_named_where_it_bears_on_a_value(programs):
    def warnings(text, encoding):
        return programs.dyno("config", "--config",
                             write(programs, "a.cfg", text.encode(encoding))).stderr
    text = '\nrecord.directory = "замеры";'
    assert "a.cfg:2: the file's encoding is not UTF-8" in warnings(text, "cp1251")
    assert not warnings(text, "utf-8") and not warnings("cut.rpm = 100; # замеры", "cp1251")


def test_includes_and_paths_go_from_the_file_that_names_them(programs):
    write(programs, "lab/main.cfg", '# lab\n@include "parts/card.cfg"  # ours\ncut.rpm = 100;\n')
    write(programs, "lab/parts/card.cfg", '\n\n\nsource.device = "card";')
    text = programs.dyno("config", "--config=lab/main.cfg").stdout
    assert f'device = "{programs.folder}/lab/parts/card";' in text and "rpm = 100;" in text

    def error():
        return programs.dyno("config", "--config=lab/main.cfg", status=1).stderr

    write(programs, "lab/main.cfg", '# lab\n@include "parts/card.cfg"\ncut.rpm = 1;\n')
    assert "lab/main.cfg:3: cut.rpm" in error()
    write(programs, "lab/parts/card.cfg", "\ntool.flutes = 0;")
    assert "lab/parts/card.cfg:2: tool.flutes" in error()
    write(programs, "lab/parts/card.cfg", "\n/* open")
    assert "lab/parts/card.cfg:2: the comment" in error()


def test_a_line_past_65535_keeps_its_number(programs):
    assert "a.cfg:70001: cut.rpm" in show(programs, "\n" * 70000 + "cut.rpm = 1;", status=1)


def test_a_recording_is_no_settings_file(programs):
    assert "a.cfg" in show(programs, bytes(range(256)) * 100, status=1)


def test_a_pipe_is_a_settings_file(programs):
    done = programs.dyno("config", "--config=/dev/stdin", input="cut.rpm=123")
    assert "rpm = 123;" in done.stdout and not done.stderr


def test_an_empty_file_is_a_warning(programs):
    done = programs.dyno("config", "--config", write(programs, "a.cfg", ""))
    assert "warning: a.cfg holds no settings" in done.stderr


def test_later_layers_win(programs):
    write(programs, "b.cfg", "cut.rpm = 200; tool.flutes = 3; channels = ({name = fz; column = 7})")
    text = programs.dyno("config", "--set", "tool.flutes=4", "--config", EXAMPLE,
                         "--config", "b.cfg").stdout
    assert "rpm = 200;" in text and "flutes = 4;" in text and "diameter_mm = 0.5;" in text
    assert re.findall(r'name = "(\w+)"', text) == ["fz"]


@pytest.mark.parametrize("assignment, expected", [
    ("cut.feed_direction=-y", 'feed_direction = "-y";'),
    (" cut.rpm = 6e3 ", "rpm = 6000;"),
    ("publish.endpoint=tcp://127.0.0.1:1", 'endpoint = "tcp://127.0.0.1:1";'),
    ("publish.endpoint=007", 'endpoint = "007";'),
    ('source.driver="sim"', 'driver = "sim";'),
    ('channels=({name="fy";column=5})', '(\n  { name = "fy"; column = 5; }'),
    ("channels[1].column=Fy [N]", '{ name = "fy"; column = "Fy [N]";'),
    ("sensor.y[0].damping=0.25", "frequency_hz = 4647; damping = 0.25;"),
    ("sensor.crosstalk=", "(0, 1, 0)"),
    ("sensor.x=()", "sensor = {\n  y = ("),
    ("cut.rpm=", "cut = {\n  feed_per_tooth_mm"),
    ("model.coefficients.a3=0.5", "a3 = 0.5;"),
])
def test_set(programs, assignment, expected):
    assert expected in show(programs, EXAMPLE.read_text(), assignment)


@pytest.mark.parametrize("assignment, message", [
    ("cut.rmp=1", "did you mean cut.rpm?"),
    ("flutes=2", "did you mean tool.flutes?"),
    ("tool.diameter_mm=0,5", "decimal comma"),
    ("cut.rpm.x=1", "has no part called x"),
    ("sensor.x[1].damping=0.1", "the list has 1, counted from 0"),
    ("sensor.x[0].damping=", "must be a number"),
    ("sensor.x=(", "is not closed"),
    ("sensor.x=(); cut.rpm=100", "a --set of its own"),
])
def test_a_wrong_set_is_named(programs, assignment, message):
    error = show(programs, EXAMPLE.read_text(), assignment, status=2)
    assert f"--set {assignment}: " in error and message in error


def test_a_conflict_names_both_places(programs):
    error = show(programs, "\ncut.radial_depth_mm = 5;", "tool.diameter_mm=4", status=1)
    assert "a.cfg:2 and --set tool.diameter_mm=4: " in error
    error = show(programs, "", "sensor.crosstalk[1][1]=0", status=1)
    assert "--set sensor.crosstalk[1][1]=0: sensor.crosstalk is singular" in error


def test_unsetting_every_group_gives_the_defaults(programs):
    groups = re.findall(r"^(\w+) =", EXAMPLE.read_text(), re.M)
    assert show(programs, EXAMPLE.read_text(), *(f"{g}=" for g in groups)) == show(programs, "")


def test_another_law_replaces_the_coefficients(programs):
    names = ["kt1_n_per_mm2", "xt", "kr1_n_per_mm2", "xr", "ka1_n_per_mm2", "xa"]
    coefficients = [f"model.coefficients.{name}=0.5" for name in names]
    text = show(programs, EXAMPLE.read_text(), *coefficients, "model.law=kienzle")
    assert re.findall(r"^    (\w+) = 0.5;", text, re.M) == names and " a3 =" not in text

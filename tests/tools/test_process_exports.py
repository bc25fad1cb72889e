"""dyno process for other programs: MAT-files, hand-over files, and the table of many recordings."""

import csv

import numpy as np
import pytest
import scipy.io

from support.processing import (FORCES, POINTS, UNZEROED, contents, milling, save_raw,
                                save_text, stack, summary_of, table)

TWO_CUTS = [(0.4, 1.2), (1.6, 2.2)]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_mat_holds_what_csv_holds(programs, out):
    scans = milling(2.5001, TWO_CUTS)  # an odd count, which needs padding
    samples = np.arange(len(scans)) + 200000 * (np.arange(len(scans)) >= 14000)
    command = save_text(programs, samples, scans[:, :2])
    programs.dyno(*command)
    forces, points = table(out / "forces.csv"), table(out / "revolutions.csv").reshape(-1, POINTS)
    rows = rows_of(out / "revolution_table.csv")
    programs.dyno(*command, "--format", "mat", "--force")
    assert "forces.csv" not in contents(out) and len(rows) > 100

    mat = scipy.io.loadmat(out / "forces.mat", mat_dtype=True)
    np.testing.assert_allclose(mat["time_s"], forces["time_s"][:, None], 0, 1e-9)
    assert mat["fx_n"].dtype == np.float32
    np.testing.assert_array_equal(np.hstack([mat[name] for name in FORCES]), stack(forces))

    mat = scipy.io.loadmat(out / "revolutions.mat", mat_dtype=True)
    np.testing.assert_array_equal(mat["angle_deg"], points["angle_deg"][:1].T)
    for name in FORCES:
        np.testing.assert_array_equal(mat[name], points[name].T.astype(np.float32))
    for name in ("cut", "revolution", "time_s", "rpm"):
        np.testing.assert_allclose(mat[name], [[float(row[name]) for row in rows]], 1e-7)
    assert mat["flagged"].dtype == bool
    assert mat["flagged"].tolist() == [[bool(row["flags"]) for row in rows]]


def test_mat_of_air_has_no_revolutions(programs, out):
    programs.dyno(*save_raw(programs, milling(cuts=[])), "--format", "mat")
    assert scipy.io.loadmat(out / "revolutions.mat")["fx_n"].shape == (POINTS, 0)


def test_handover_is_five_clean_revolutions_in_a_row(programs, out):
    scans = milling(4.5, [(0.4, 1.2), (1.6, 4.2)])
    scans[20000:40000:1500, 0] = np.nan
    programs.dyno(*save_raw(programs, scans), "--handover", "--format", "npy")
    force, rows = np.load(out / "revolutions.npy"), rows_of(out / "revolution_table.csv")
    index = rows_of(out / "handover.csv")
    assert [entry["cut"] for entry in index] == ["1", "2"]
    for entry, cut in zip(index, summary_of(out)["cuts"]):
        first = [(row["cut"], row["revolution"], row["time_s"]) for row in rows].index(
            (entry["cut"], entry["revolution"], entry["time_s"]))
        assert [row["flags"] for row in rows[first:first + 5]] == 5 * [""]
        assert 0.25 < int(entry["revolution"]) / cut["revolutions"] < 0.75
        assert float(entry["rpm"]) == pytest.approx(cut["rpm"], abs=10)
        five = np.loadtxt(out / f"handover_{entry['cut']}.txt", np.float32, delimiter="\t")
        np.testing.assert_array_equal(five, force[first:first + 5].reshape(-1, 3))


def test_handover_names_what_it_lacks_and_leaves_no_stale_file(programs, out):
    scans = milling(2.5, TWO_CUTS)
    done = programs.dyno(*save_raw(programs, scans), "--handover", *UNZEROED)
    assert "cut 2: the revolutions in its hand-over file are flagged unzeroed" in done.stderr
    (out / "handover_2.txt.bak").write_text("mine")
    scans[16000:22000:400, 0] = np.nan
    done = programs.dyno(*save_raw(programs, scans), "--handover", "--force")
    assert "cut 2 has no hand-over file" in done.stderr
    names = {path.name for path in out.glob("handover_*")}
    assert names == {"handover_1.txt", "handover_2.txt.bak"}
    programs.dyno(*save_raw(programs, scans), "--force")
    assert [path.name for path in out.glob("handover*")] == ["handover_2.txt.bak"]


def test_the_table_of_cuts_agrees_with_the_summary(programs, out):
    programs.dyno(*save_raw(programs, milling(2.5, TWO_CUTS)))
    for row, cut in zip(rows_of(out / "cuts.csv"), summary_of(out)["cuts"], strict=True):
        assert (row["recording"], row["folder"], row["angle_zero"]) == ("run.bin", "", "onset")
        assert row["flags"] == "|".join(cut["flags"])
        for name in ("cut", "start_s", "end_s", "rpm", "revolutions", "averaged"):
            assert float(row[name]) == pytest.approx(cut[name], 1e-6)
        assert [float(row[f"mean_{name}"]) for name in FORCES] == pytest.approx(cut["mean_n"], 1e-5)
        assert [float(row[f"peak_{name}"]) for name in FORCES] == pytest.approx([40, -90, 15], 0.03)
        assert [float(row["peak_resultant_n"]), float(row["smallest_tooth_n"])] == pytest.approx(
            [tooth["resultant_n"] for tooth in cut["teeth"]], 1e-5)


def save_many(programs, names):
    """The nth recording has n times the force of the first."""
    for count, name in enumerate(names, 1):
        (programs.folder / name).parent.mkdir(exist_ok=True)
        options = save_raw(programs, milling() * np.float32([count, count, count, 1]), name)[2:]
    return ["process", *options, "--format", "npy"]


def test_many_recordings_keep_apart_whatever_their_names(programs, out):
    names = ["a/run.bin", "run-3.bin", "b/RUN.dat", "...", "cuts.csv.bin", '=1+2;@"x",\n.bin', "-é"]
    programs.dyno(*save_many(programs, names), "--", *names)
    rows = rows_of(out / "cuts.csv")
    assert [row["recording"] for row in rows] == names[:5] + ["./" + name for name in names[5:]]
    assert [row["folder"] for row in rows] == [
        "run", "run-3", "RUN-4", "_.", "cuts.csv-5", "_1_2___x___", "_é"]
    assert len(list(out.iterdir())) == len(names) + 1
    for count, (row, name) in enumerate(zip(rows, names), 1):
        assert float(row["peak_fx_n"]) == pytest.approx(40 * count, 0.03)
        assert summary_of(out / row["folder"])["recording"] == name
        assert rows_of(out / row["folder"] / "cuts.csv") == [row]


def test_a_bad_recording_is_skipped_with_all_its_cuts(programs, out):
    scans = milling(4, TWO_CUTS)
    command = save_text(programs, np.arange(len(scans)), scans[:, :2])
    text = (programs.folder / "run.csv").read_text()
    (programs.folder / "bad.csv").write_text(text + "4.0000,what,1\n4.0001,1,1\n")
    (programs.folder / "last.csv").write_text(text[:-12])
    done = programs.dyno("process", "absent", "run.csv", "bad.csv", "last.csv", *command[2:],
                         status=1)
    assert "skipped absent" in done.stderr and "skipped bad.csv" in done.stderr
    assert "skipped 2 of 4" in done.stderr and "warning: last.csv: " in done.stderr
    assert [row["folder"] for row in rows_of(out / "cuts.csv")] == ["run", "run", "last", "last"]
    assert {path.name for path in out.iterdir()} == {"cuts.csv", "run", "last"}


def test_nothing_is_left_when_all_fail(programs, out):
    assert "none of the 2" in programs.dyno("process", "a", "b", "--out", "out", status=1).stderr
    done = programs.dyno("process", "a", "b", "--out", "out", "--config", "absent", status=1)
    assert len(done.stderr.splitlines()) == 1 and not out.exists()


def test_one_recording_does_not_replace_another(programs, out):
    command = save_many(programs, ["a.bin", "b.bin"])
    programs.dyno(*command, "a.bin", "b.bin")
    assert "--force" in programs.dyno(*command, "a.bin", "b.bin", status=1).stderr
    before = contents(out / "a")
    for mine in ("out/a/forces.npy", "out/cuts.csv"):
        assert "is an input" in programs.dyno(*command, "a.bin", mine, "--force", status=1).stderr
        assert contents(out / "a") == before

"""Results are joined only if they belong together."""

import shutil

import direct
import h5py
import numpy as np
import pytest
import skypoles

EDGES = [0.05, 0.12, 0.18]
SURVEY = {"box": 200, "omega_m": 0.31, "threads": 1, "power_edges": [0.02, 0.05, 0.08]}
RANDOMS = np.transpose(direct.cone(9, 3000))


def galaxies(seed):
    return np.transpose(direct.cone(seed, 300))


def cap(path, data, **options):
    np.savetxt("randoms.txt", RANDOMS, header="RA DEC Z")
    skypoles.measure(data, "randoms.txt", **SURVEY | options).save(path, overwrite=True)


def view(path, seed, los):
    rng = np.random.default_rng(seed)
    box = {"pos": rng.uniform(0, 80, (200, 3)), "v": rng.normal(0, 300, (200, 3))}
    options = {"data_velocity": "v", "redshift": 0, "omega_m": 0.3, "bispectrum_edges": EDGES}
    result = skypoles.measure(box, periodic=True, box=80, los=los, power_edges=EDGES, **options)
    result.save(path)
    return result


def strip_marks(path):
    with h5py.File(path, "r+") as file:
        for name in [name for name in file.attrs if name.startswith("marks_")]:
            del file.attrs[name]


@pytest.mark.parametrize(
    "change",
    [{"omega_m": 0.2}, {"power_shot_noise": "none"}, {"power_theta_cut": 1}, {"zmin": 0.06}],
)
def test_other_settings_are_named_in_the_log_and_in_the_joined_file(run, change):
    cap("n.h5", galaxies(1))
    cap("s.h5", galaxies(2), **change)
    (key,) = change
    key = key.replace("power_", "power.").replace("_", "-")
    assert f"warning: s.h5: it has other settings than the first: {key} was" in (
        run("combine n.h5 s.h5 --output both.h5").stderr
    )
    assert f"{key} was" in skypoles.load("both.h5").config


def test_what_belongs_to_a_cap_earns_no_warning(run):
    cap("n.h5", galaxies(1))
    cap("s.h5", galaxies(2), box=220, data_select="$3 > 0")
    assert not run("combine n.h5 s.h5 --output both.h5").stderr


def test_the_same_objects_are_never_two_caps(run):
    cap("n.h5", galaxies(1))
    cap("s.h5", galaxies(2))
    cap("again.h5", galaxies(1)[::-1], omega_m=0.25, data_weight="1 + $3")
    cap("part.h5", np.r_[galaxies(1)[:200], galaxies(3)[:100]])
    shutil.copy("n.h5", "old.h5")
    strip_marks("old.h5")
    run("combine n.h5 s.h5 --output both.h5")
    for pair in ("n.h5 again.h5", "n.h5 old.h5"):
        assert "not independent" in run(f"combine {pair} --output mean.h5 --overwrite").stderr
        mean, one = skypoles.load("mean.h5"), skypoles.load("n.h5")
        np.testing.assert_array_equal(mean.power.counts, one.power.counts)
        run("covariance mean.h5 --method gaussian --output c.h5", status=2)
    assert "count twice" in run("combine both.h5 again.h5 --output out.h5", status=2).stderr
    assert "shares objects" in run("combine both.h5 part.h5 --output out.h5").stderr


def test_a_box_is_averaged_over_its_lines_of_sight(run):
    views = [view(f"{los}.h5", 1, los) for los in "xyz"]
    others = [view(f"other_{los}.h5", 2, los) for los in "xz"]
    assert "warning" not in run("combine x.h5 y.h5 --output xy.h5").stderr
    run("combine xy.h5 z.h5 --output mean.h5")
    run("combine x.h5 other_x.h5 y.h5 z.h5 other_z.h5 --output two.h5")
    assert "not independent" in run("combine xy.h5 x.h5 --output out.h5").stderr
    for path in ("x.h5", "y.h5", "z.h5"):
        strip_marks(path)
    run("combine x.h5 y.h5 z.h5 --output old.h5")
    mean, other = (np.mean([result.vector for result in box], 0) for box in (views, others))
    for path, boxes, vector in ("mean", 1, mean), ("old", 1, mean), ("two", 2, (mean + other) / 2):
        joined = skypoles.load(path + ".h5")
        np.testing.assert_allclose(joined.vector, vector, 1e-9)
        assert joined.attrs["data_objects"] == 200 * boxes
        assert joined.power.normalization == pytest.approx(boxes * 200**2 / 80**3)
        for name in ("power", "bispectrum"):
            np.testing.assert_array_equal(joined[name].counts, boxes * views[0][name].counts)
    refusal = run("covariance mean.h5 --method gaussian --output c.h5", status=2).stderr
    assert "one box's lines of sight" in refusal


def test_the_windows_of_a_box_are_averaged_and_one_caps_is_noticed_twice(run):
    for los in "xz":
        skypoles.window(periodic=True, box=80, los=los, power_edges=EDGES).save(f"{los}.h5")
    run("combine x.h5 z.h5 --output mean.h5")
    one, mean = skypoles.load("z.h5"), skypoles.load("mean.h5")
    np.testing.assert_array_equal(mean.power.counts, one.power.counts)
    np.testing.assert_allclose(mean.matrix, one.matrix, atol=1e-12)
    skypoles.window(galaxies(1), RANDOMS, window_mesh=32, **SURVEY).save("n.h5")
    shutil.copy("n.h5", "copy.h5")
    assert "not independent" in run("combine n.h5 copy.h5 --output out.h5").stderr


@pytest.mark.parametrize("change", [{"normalization": 1}, {"box": 210}, {"omega_m": 0.3}])
def test_a_gaussian_covariance_refuses_caps_that_were_measured_again(run, change):
    line = "covariance both.h5 --method gaussian --output c.h5 --overwrite"
    cap("n.h5", galaxies(1))
    cap("s.h5", galaxies(2))
    run("combine n.h5 s.h5 --output both.h5")
    cap("s.h5", galaxies(2), threads=2)
    run(line)
    cap("s.h5", galaxies(2), **change)
    assert "have changed" in run(line, status=2).stderr


def test_a_covariance_names_boxes_that_differ_and_objects_that_repeat(run, tmp_path):
    (tmp_path / "runs").mkdir()
    cap("runs/a.h5", galaxies(1))
    cap("runs/b.h5", galaxies(2), box=220)
    refusal = run("covariance runs --output c.h5", status=2).stderr
    assert "its box is 220 x 220 x 220 Mpc/h and the first mock's is 200 x 200 x 200" in refusal
    cap("runs/b.h5", galaxies(1) * [1, 1, 1.001])
    assert "very same objects" in run("covariance runs --output c.h5").stderr

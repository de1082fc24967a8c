"""The meshes that `accuracy` chooses, against the mesh-free sums."""

import numpy as np
import pytest
import skypoles
from accuracy import ACCURACIES, SHAPES, small_job, worst_errors


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([*SHAPES, "box"])))
def test_no_bin_moves_by_more_than_was_asked(seed, shape):
    job = small_job(shape, 2000, 16, seed)
    exact = skypoles.measure(mesh_free=True, **job)
    for accuracy in ACCURACIES:
        assert max(worst_errors(job, exact, accuracy=accuracy)) < accuracy


def test_the_measure_of_error_finds_a_coarse_mesh_out():
    job = small_job("box", 2000, 16, 0)
    exact = skypoles.measure(mesh_free=True, **job)
    assert min(worst_errors(job, exact, mesh=36, assignment="ngp", interlacing=1)) > max(ACCURACIES)


@pytest.mark.parametrize("scheme", [{"mesh": 48}, {"assignment": "pcs"}, {"interlacing": 2}])
def test_the_keys_of_a_mesh_outrank_it(scheme):
    job = {**small_job("box", 2000, 16, 0), **scheme}
    with pytest.warns(skypoles.SkypolesWarning, match="accuracy"):
        asked = skypoles.measure(accuracy=1e-5, **job)
    np.testing.assert_array_equal(asked.vector, skypoles.measure(**job).vector)


def test_a_catalogue_too_sparse_for_the_accuracy_is_told_how_far_off_it_may_be():
    x = np.random.default_rng(1).uniform(0, 1000, (20, 3))
    shells = {"kmin": 0.1, "kmax": 0.2, "dk": 0.1, "multipoles": "000"}
    job = {"periodic": True, "box": 1000, "sugiyama": shells}
    with pytest.warns(skypoles.SkypolesWarning, match="only 20 objects") as caught:
        got = skypoles.measure(x, **job).sugiyama
    bound = float(str(caught[0].message).partition("by up to ")[2].split()[0])
    exact = skypoles.measure(x, mesh_free=True, **job).sugiyama
    error = np.sqrt(len(x) ** 3 / exact.pairs) / exact.normalization
    assert 0.002 < abs(got.B000 - exact.B000) / error < bound

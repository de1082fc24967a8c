"""Gaussian and shrunk covariances against the scatter of mocks.

SKYPOLES_REALISATIONS=1000 runs the sizes that docs/methods/validation.md reports.
"""

import os
from pathlib import Path

import gaussian_fields
import h5py
import numpy as np
import pytest
import skypoles

pytestmark = pytest.mark.filterwarnings("ignore:.*so noisy", "ignore:.*outliers")

REALISATIONS = int(os.environ.get("SKYPOLES_REALISATIONS", "0"))
CARTESIAN = {"data_coordinates": "cartesian", "randoms_coordinates": "cartesian", "accuracy": 0.05}


def judged(covariance, vectors):
    """The variances' rms error, the mean χ² for each entry, and the scatter of the eigenvalues of
    the precision times the vectors' covariance. The noise of few vectors is taken off the last."""
    count, size = vectors.shape
    sample = np.cov(vectors.T)
    error = np.sqrt(np.mean((np.diag(covariance.matrix) / np.diag(sample) - 1) ** 2))
    product = covariance.precision() @ sample
    chi2 = np.trace(product) / size
    variance = np.trace(product @ product) / size / chi2**2 - 1 - size / count
    figures = error, chi2, np.sqrt(max(variance, 0))
    print(covariance.method, size, "entries:", np.round(figures, 3))
    return figures


@pytest.mark.parametrize("survey", ["box", "demo"])
@pytest.mark.long
def test_both_methods_predict_other_mocks(run, survey):
    """The small version's 200 mocks have 10% of noise in their variances."""
    own, others = (150, REALISATIONS) if REALISATIONS else (30, 200)
    line = f"campaign --mock.survey {survey} --mock.redshift 3 --mock.bias 3 --threads 1"
    line += "".join(f" --{name}.kmin 0.01 --{name}.dk 0.01" for name in ("power", "bispectrum"))
    line += " --fkp-p0 10000" if survey == "demo" else ""
    if REALISATIONS:
        line += " --power.kmax 0.2 --bispectrum.kmax 0.09"
    else:
        line += " --power.kmax 0.07 --bispectrum.kmax 0.06 --bispectrum.multipoles 0,2"
        line += " --mock.cell 25 --mock.galaxies 40000 --accuracy 0.05"
        line += " --mock.randoms 10" if survey == "demo" else " --mock.box 700"
    for first in range(1, own + others, 250):
        run(f"{line} --seeds {first}-{min(first + 249, own + others)} --output runs", ranks=2)
    vectors = skypoles.load("runs").vector[own:]
    for path in sorted(Path("runs").glob("*.h5"))[own:]:
        path.unlink()
    for connected in (False, True):
        for method, tolerance in (("gaussian", 0.25), ("shrunk", 0.1)):
            covariance = skypoles.covariance("runs", method=method, connected=connected)
            error, chi2, scatter = judged(covariance, vectors)
            assert error < 0.2
            assert abs(chi2 - 1) < tolerance
            assert scatter < 0.4

    # The connected terms' block of P with B, against the mocks'.
    size = len(covariance.power.vector)
    gaussian = skypoles.covariance("runs", method="gaussian", connected=True)
    predicted, seen = (r[:size, size:] for r in (gaussian.correlation, np.corrcoef(vectors.T)))
    assert np.sum(predicted * seen) / np.sum(predicted**2) == pytest.approx(1, abs=0.35)


@pytest.mark.filterwarnings("ignore:.*as on a lattice")  # The data lie on the randoms
@pytest.mark.long
def test_a_gaussian_field_has_the_gaussian_covariance():
    rng = np.random.default_rng(1)
    x = gaussian_fields.points(rng, 60000)
    fields = gaussian_fields.Fields(x)
    bins = {"kmin": 0.015, "dk": 0.015, "shot_noise": "none"}
    estimator = skypoles.Estimator(
        x,
        data_weight="$4",
        power=bins | {"kmax": 0.09},
        bispectrum=bins | {"kmax": 0.075, "multipoles": [0, 2]},
        sugiyama=bins | {"kmax": 0.045},
        threads=1,
        **CARTESIAN,
    )
    results = [
        estimator.measure(np.c_[x, 1 + fields.draw(rng)]) for _ in range(REALISATIONS or 250)
    ]
    results[0].save("mean.h5")
    with h5py.File("mean.h5", "r+") as file:
        for name in ("P0", "P2", "P4"):
            file["power"][name][...] = np.mean([result.power[name] for result in results], 0)
        file["power/shot_noise/P0"][...] = 1e-6  # The data's and the randoms' cancel
    covariance = skypoles.covariance("mean.h5", method="gaussian", randoms=x)
    for statistics in (["power"], ["bispectrum"], ["bispectrum", "sugiyama"]):
        vectors = np.array([result.select(*statistics).vector for result in results])
        error, chi2, scatter = judged(covariance.select(*statistics), vectors)
        assert error < 0.2
        assert abs(chi2 - 1) < 0.1
        assert scatter < 0.3


def test_joined_caps_add_their_covariances_and_need_their_randoms(run):
    rng = np.random.default_rng(2)
    options = {"box": 800, "power": {"kmin": 0.02, "kmax": 0.08, "dk": 0.02}, **CARTESIAN}
    for cap, count in (("north", 6000), ("south", 3000)):
        np.save(f"{cap}.npy", gaussian_fields.points(rng, 30000))
        data = gaussian_fields.points(rng, count)
        position = {"randoms_position": "$1, $2, $3"}
        skypoles.measure(data, f"{cap}.npy", **position, **options).save(f"{cap}, cap.h5")
    run("combine --output both.h5", "north, cap.h5", "south, cap.h5")
    caps = [skypoles.covariance(f"{cap}, cap.h5", method="gaussian") for cap in ("north", "south")]
    weights = np.array([cap["normalization"][0] for cap in caps])
    expected = sum((w / weights.sum()) ** 2 * c.matrix for w, c in zip(weights, caps, strict=True))
    np.testing.assert_allclose(skypoles.covariance("both.h5", method="gaussian").matrix, expected)

    def refuses(cause, source="both.h5", **more):
        with pytest.raises(skypoles.InputError, match=cause):
            skypoles.covariance(source, method="gaussian", **more)

    randoms = np.load("north.npy")
    refuses("cannot stand for those of 2 joined caps", randoms=randoms)
    refuses("other directions", "north, cap.h5", randoms=randoms[randoms[:, 1] > 0])
    np.save("north.npy", randoms[1:])
    refuses("are 29999 objects of weight 29999, and were 30000")
    Path("north.npy").unlink()
    refuses("needs the randoms of .*north, cap.h5.*there is no file")
    Path("north, cap.h5").unlink()
    refuses("both.h5: .*north, cap.h5")


def test_entries_that_are_all_zero_are_refused():
    rng = np.random.default_rng(3)
    data, randoms = (gaussian_fields.points(rng, count) for count in (2000, 20000))
    bins = {"kmin": 0.02, "kmax": 0.04, "dk": 0.02}
    oriented = bins | {"multipoles": "2m1"}
    result = skypoles.measure(data, randoms, power=bins, bispectrum=oriented, **CARTESIAN)
    with pytest.raises(skypoles.InputError, match="such as B2m1 .* are always zero"):
        skypoles.covariance(result, method="gaussian", randoms=randoms, statistics="bispectrum")


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.long
def test_two_tracers_of_one_field_have_the_gaussian_covariance(periodic):
    """The second has another bias and some of the first's objects. In a survey it is smaller."""
    rng, side = np.random.default_rng(2), 400
    corner = np.zeros(3) if periodic else np.array([500, -200, -100])
    frequencies = 2 * np.pi / side * np.fft.fftfreq(16, 1 / 16)
    k = np.linalg.norm(np.meshgrid(*[frequencies] * 3, indexing="ij"), axis=0)
    amplitude = np.sqrt(3e4 * np.exp(-k / 0.06) * (16 / side) ** 3)

    def draw(count, second=False):
        depth = side if periodic or not second else 0.6 * side
        return corner + rng.uniform(0, [depth, side, side], (count, 3))

    def table(x, field, bias):
        return {"pos": x, "c": 1 + bias * field[tuple(((x - corner) * 16 / side).astype(int).T)]}

    randoms = {} if periodic else {"randoms": draw(150000), "randoms2": draw(90000, True)}
    options = {"data_weight": "c", "data2_weight": "c", "threads": 1, "accuracy": 0.05}
    options |= {"periodic": True, "box": side} if periodic else {"box": 500}
    for role in () if periodic else ("data", "randoms", "data2", "randoms2"):
        options[f"{role}_coordinates"] = "cartesian"
    power = {"edges": [0.03, 0.045, 0.06, 0.075], "multipoles": [0, 2]}
    estimator = skypoles.Estimator(**randoms, power=power, **options)
    Path("runs").mkdir()
    for mock in range(REALISATIONS or 250):
        field = np.fft.ifftn(np.fft.fftn(rng.standard_normal(k.shape)) * amplitude).real
        first = draw(6000)
        shared = first[:2000][first[:2000, 0] - corner[0] < (side if periodic else 0.6 * side)]
        second = np.r_[shared, draw(2000, True)]
        estimator.measure(table(first, field, 1), table(second, field, 0.6)).save(f"runs/{mock}.h5")
    covariance = skypoles.covariance("runs", method="gaussian", **randoms)
    assert list(covariance.spectra) == ["power", "power_12", "power_22"]
    error, chi2, scatter = judged(covariance, skypoles.load("runs").vector)
    assert error < 0.2
    assert abs(chi2 - 1) < 0.12
    assert scatter < 0.25

"""Mocks that lose their close pairs. SKYPOLES_REALISATIONS=2000 makes the test sharper."""

import os

import direct
import masked
import numpy as np
import skypoles

CUT = 2.0
OPTIONS = {
    "box": masked.BOX,
    "threads": 1,
    "data_weight": "c",
    "power": {"edges": [0.015, 0.025, 0.035, 0.05], "multipoles": [0, 2], "shot-noise": "exact"},
}


def collided(rng, x):
    """Each patch of sky has one fibre. Its galaxy takes on the weights of those that go without."""
    patches = np.floor(direct.unit(x) / np.radians(CUT / np.sqrt(3)))
    order = rng.permutation(len(x))
    _, first, rivals = np.unique(patches[order], axis=0, return_index=True, return_counts=True)
    return order[first], rivals


def test_the_cut_and_its_window_remove_the_bias_of_collisions():
    rng, field, galaxies = np.random.default_rng(1), masked.Field(), 1500
    randoms = {"pos": masked.uniform(rng, 30000)}
    options = OPTIONS | {"normalization": galaxies**2 / masked.VOLUME}
    estimators = [skypoles.Estimator(randoms, power_theta_cut=cut, **options) for cut in (0, CUT)]
    vectors = []
    for _ in range(int(os.environ.get("SKYPOLES_REALISATIONS", "150"))):
        x = masked.uniform(rng, galaxies)
        kept, rivals = collided(rng, x)
        data = {"pos": x[kept], "c": rivals * (1 + field.draw(rng, x[kept])[0])}
        vectors.append([estimator.measure(data).vector for estimator in estimators])
    complete = {"pos": x, "c": np.ones(galaxies)}
    window = {"kmax": 0.1, "mesh": 48, "integral-constraint": True}
    whole, cut = (
        skypoles.window(complete, randoms, power_theta_cut=angle, window=window, **options)
        .convolve(masked.KAISER, shot_noise=masked.VOLUME / galaxies)
        .vector
        for angle in (0, CUT)
    )
    means, errors = np.mean(vectors, 0), np.std(vectors, 0) / np.sqrt(len(vectors))
    bias = (means[0] - whole) / errors[0]
    unwindowed, left = (means[1] - [whole, cut]) / errors[1]
    print("collided", bias, "cut alone", unwindowed, "cut with its window", left, sep="\n")
    assert np.abs(bias).max() > 10
    assert np.abs(unwindowed).max() > 5
    assert np.abs(left).max() < 3

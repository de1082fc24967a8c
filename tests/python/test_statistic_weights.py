"""A weight for each statistic, and each spectrum's own effective redshift."""

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.cosmology import FlatLambdaCDM
from scipy.integrate import solve_ivp

EDGES = {"edges": direct.EDGES}
SPECTRA = {"power": EDGES, "bispectrum": EDGES, "sugiyama": {"edges": [0.05, 0.1]}}


def cone(seed, count):
    ra, dec, z = direct.cone(seed, count)
    c = np.random.default_rng(seed + 100).uniform(0.5, 2, count)
    return {"RA": ra, "DEC": dec, "Z": z, "C": c, "NZ": 1e-3 * (0.05 / z) ** 2}


def options_with(fkp_weight="1 + Z", **more):
    weights = {"weight": "C", "fkp_weight": fkp_weight}
    usual = {"box": 120, "omega_m": 0.3, "alpha": "total", "threads": 1}
    return (
        usual
        | {f"{role}_{k}": v for role in ("data", "randoms") for k, v in weights.items()}
        | more
    )


@pytest.mark.ranks
def test_a_weighted_power_is_the_direct_sum_with_its_own_alpha(comm):
    tables = cone(1, 60), cone(2, 300)
    options = options_with(mesh_free=True, power_weight="Z^2", power_shot_noise="none", **SPECTRA)
    result = skypoles.measure(*(direct.own(t, comm) for t in tables), comm=comm, **options)
    data, randoms = (
        {
            "pos": direct.cartesian(t["RA"], t["DEC"], t["Z"], 0.3),
            "c": t["C"],
            "f": (1 + t["Z"]) * t["Z"] ** 2,
        }
        for t in tables
    )
    alpha = data["c"] @ data["f"] / (randoms["c"] @ randoms["f"])
    x, a, _ = direct.signed(data, randoms, alpha)
    i22 = alpha * np.sum(randoms["c"] * tables[1]["NZ"] * randoms["f"] ** 2)
    np.testing.assert_allclose(
        result.power.P2, direct.power(x, a, 2, 120, direct.EDGES) / i22, 1e-6
    )


@pytest.mark.ranks
@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
@pytest.mark.parametrize("how", [{}, {"assignment": "tsc"}, {"normalization": "mesh"}], ids=str)
@pytest.mark.parametrize("is_shifted", [False, True])
def test_each_statistic_is_that_of_a_run_with_its_weight(comm, how, is_shifted):
    data, randoms = (direct.own(cone(*size), comm) for size in ((1, 600), (2, 6000)))
    shifted = {"shifted": direct.own(cone(3, 5000), comm)} if is_shifted else {}

    def measured(factor="1", **more):
        fkp_weight = f"(1 + Z) * {factor}"
        options = options_with(fkp_weight, precision="double", accuracy=1e-4, **SPECTRA, **more)
        if is_shifted:
            options |= {"shifted_weight": "C", "shifted_fkp_weight": fkp_weight}
        return skypoles.Estimator(randoms, comm=comm, **options | how).measure(data, **shifted)

    factors = {"power": "1", "bispectrum": "NZ^(-1/3)", "sugiyama": "growth_factor(10 * Z)"}
    together = measured(**{f"{name}_weight": factor for name, factor in factors.items()})
    assert [*together.spectra] == [*factors]
    for name, factor in factors.items():
        got, expected = together[name], measured(factor)[name]
        size = np.abs(next(iter(expected.shot_noise.values()))).max()
        np.testing.assert_allclose(got.vector, expected.vector, rtol=0, atol=1e-3 * size)
        np.testing.assert_allclose(got.normalization, expected.normalization, rtol=1e-10)
        assert got.effective_redshift == pytest.approx(expected.effective_redshift, rel=1e-10)


@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
def test_a_window_follows_its_statistics_weight():
    tables = cone(1, 600), cone(2, 20000)
    window = {"mesh": 32, "dk": 0.05, "sampling_error": 0.1, "spacing": 0.1}
    spectra = {"power": EDGES, "sugiyama": SPECTRA["sugiyama"], "window": window}
    both = skypoles.window(*tables, **options_with(sugiyama_weight="1 / Z", **spectra))
    for name, fkp_weight in (("power", "1 + Z"), ("sugiyama", "(1 + Z) * (1 / Z)")):
        alone = skypoles.window(*tables, **options_with(fkp_weight, **spectra)).select(name)
        np.testing.assert_allclose(both.select(name).matrix, alone.matrix, atol=1e-4)
        assert both[name].effective_redshift == pytest.approx(alone[name].effective_redshift)
    assert both.power.effective_redshift > both.sugiyama.effective_redshift + 0.001


@pytest.mark.parametrize("rule", ["fkp", "mesh"])
def test_each_spectrum_has_the_redshift_of_its_own_normalisation(rule, tmp_path):
    rng, z = np.random.default_rng(1), np.linspace(0.1, 0.2, 4001)
    cosmology = FlatLambdaCDM(100, 0.3)
    volumes = cosmology.differential_comoving_volume(z).value * np.radians(15) ** 2 * 2.5e-5
    laws = {"": 8e-3 * np.exp(-(((z - 0.1) / 0.06) ** 2)), "2": 2e-3 * z / 0.15}
    tables = {}
    for tracer, n in laws.items():
        for role, times in (("data", 1), ("randoms", 10)):
            i = rng.choice(len(z), int(times * n @ volumes), p=n * volumes / (n @ volumes))
            ra, dec = rng.uniform(-7.5, 7.5, (2, len(i)))
            tables[role + tracer] = {"RA": ra, "DEC": dec, "Z": z[i], "NZ": n[i]}
    options = {"power_kmax": 0.06, "bispectrum": {"kmax": 0.06, "tracers": "111,122,222"}}
    result = skypoles.measure(**tables, omega_m=0.3, normalization=rule, **options)
    result.save("result.h5")
    with h5py.File(tmp_path / "result.h5") as file:
        for group, spectrum in result.spectra.items():
            legs = group.partition("_")[2] or "111"[: spectrum.k[0].size + spectrum.is_power]
            weights = np.prod([laws[leg.strip("1")] for leg in legs], axis=0) * volumes
            # The mesh's cells are not small beside this survey's edges.
            tolerance = 2e-4 if rule == "fkp" and len(set(legs)) == 1 else 2e-3
            expected = pytest.approx(np.average(z, weights=weights), abs=tolerance)
            assert (
                file[group].attrs["effective_redshift"] == spectrum.effective_redshift == expected
            )
        assert file.attrs["effective_redshift"] == result.power.effective_redshift


@pytest.mark.parametrize(("omega_k", "w0", "wa"), [(0, -1, 0), (0.05, -1, 0), (0, -0.8, -0.6)])
def test_the_growth_functions_solve_the_growth_equation(omega_k, w0, wa):
    def squared(a):
        dark = (0.7 - omega_k) * a ** (-3 * (1 + w0 + wa)) * np.exp(-3 * wa * (1 - a))
        return 0.3 / a**3 + omega_k / a**2 + dark

    def slopes(log_a, state):
        a, rate = np.exp(log_a), state[1]
        friction = 2 + np.log(squared(a * 1.00001) / squared(a / 1.00001)) / (4 * np.log(1.00001))
        return rate, 0.45 / a**3 / squared(a) - rate * (rate + friction)

    solved = solve_ivp(slopes, (-18, 0), (0, 1), rtol=1e-10, atol=1e-10, dense_output=True).sol
    for z in (0, 0.7, 3):
        log_growth, rate = solved(-np.log(1 + z))
        expected = {"factor": np.exp(log_growth - solved(0)[0]), "rate": rate}
        for name, value in expected.items():
            result = skypoles.measure(
                {"pos": np.random.default_rng(1).uniform(0, 80, (50, 3)), "red": np.full(50, z)},
                data_weight=f"growth_{name}(red)",
                **{"omega_m": 0.3, "omega_k": omega_k, "w0": w0, "wa": wa},
                **{"periodic": True, "box": 80, "power": EDGES},
            )
            assert result.attrs["data_weight"] / 50 == pytest.approx(value, rel=2e-5)


def test_a_weight_that_cannot_be_had_is_named():
    tables = cone(1, 60), cone(2, 300)
    with pytest.raises(skypoles.InputError, match=r"power.weight 'NX' for the .*no column 'NX'"):
        skypoles.measure(*tables, **options_with(power=EDGES, power_weight="NX"))
    with pytest.raises(skypoles.InputError, match=r"power.weight .* is infinite"):
        skypoles.measure(*tables, **options_with(power=EDGES, power_weight="1 / (Z > 0.06)"))
    with pytest.raises(skypoles.InputError, match=r"growth_rate\(\) needs omega-m"):
        skypoles.measure(
            np.eye(4, 3), periodic=True, box=80, power=EDGES, power_weight="growth_rate(1)"
        )


# A further weight changes which pairs of modes are drawn, for every statistic.
SAMPLED = 0.02


@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
@pytest.mark.long
def test_gaussian_covariances_follow_the_weights():
    """A weight of 0 on half the sky gives that half's variance. It shares half with the whole."""
    rng = np.random.default_rng(3)
    randoms, *mocks = (
        {"pos": rng.uniform([4000, -400, -400], [4800, 400, 400], (count, 3))}
        for count in (400000, *[10000] * 48)
    )
    shells = {"edges": [0.04, 0.07, 0.1]}
    options = {
        "box": 1000,
        "power": {"kmax": 0.2, "dk": 0.02},
        "bispectrum": shells | {"multipoles": 0},
        "sugiyama": {"edges": [0.04, 0.07], "multipoles": "000"},
    }

    def covariance(**weights):
        result = [*map(skypoles.Estimator(randoms, **options, **weights).measure, mocks)]
        cut = {"power_multipoles": 0, "power_kmin": 0.04, "power_kmax": 0.1}
        return skypoles.covariance(result, method="gaussian", randoms=randoms, **cut).matrix

    whole, scaled = covariance(), covariance(bispectrum_weight="3", sugiyama_weight="0.5")
    np.testing.assert_allclose(scaled, whole, rtol=1e-3)
    half = covariance(bispectrum_weight="pos[1] > 0")
    np.testing.assert_allclose(np.diag(half)[[0, 1, 2, -1]], np.diag(whole)[[0, 1, 2, -1]], SAMPLED)
    alone = covariance(data_fkp_weight="pos[1] > 0", randoms_fkp_weight="pos[1] > 0")
    np.testing.assert_allclose(np.diag(half)[3:-1], np.diag(alone)[3:-1], rtol=0.05)
    assert half[-1, 3:-1].sum() / alone[-1, 3:-1].sum() == pytest.approx(0.5, rel=0.05)


@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
@pytest.mark.long
def test_the_connected_terms_follow_the_weights(run):
    """Half of the sky has the same covariance with the whole as the whole has with itself."""
    mocks = "--mock.survey demo --mock.cell 16 --mock.randoms 5 --seeds 1-16 --quiet"
    keys = "--power.kmax 0.16 --power.dk 0.02 --bispectrum.edges 0.04,0.06,0.08 --alpha total"
    cut = {
        "power_multipoles": 0,
        "bispectrum_multipoles": 0,
        "power_kmin": 0.04,
        "power_kmax": 0.08,
    }
    between = {}
    for name, weight in {"whole": "1", "scaled": "2", "half": "RA>180"}.items():
        run(f"campaign {mocks} {keys} --bispectrum.weight {weight} --output {name}")
        between[name] = skypoles.covariance(name, method="gaussian", connected=True, **cut).matrix
    np.testing.assert_allclose(between["scaled"], between["whole"], rtol=1e-3)
    # P's own connected terms take b2 from B, whose noise differs in the half.
    whole, half = (
        skypoles.covariance(own, method="gaussian", **cut).matrix[:2, :2]
        for own in ("whole", "half")
    )
    assert (abs(half - whole) < SAMPLED * np.sqrt(np.outer(np.diag(whole), np.diag(whole)))).all()
    print((half / whole).round(4))
    ratio = between["half"][:2, 2:].sum() / between["whole"][:2, 2:].sum()
    assert ratio == pytest.approx(1, abs=0.2)


@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
def test_a_box_has_no_gaussian_covariance_between_weights():
    table = {"pos": np.random.default_rng(1).uniform(0, 80, (500, 3)), "m": np.linspace(1, 2, 500)}
    options = {"periodic": True, "box": 80, "power": EDGES, "bispectrum": EDGES}
    result = skypoles.measure(table, bispectrum_weight="m", **options)
    with pytest.raises(skypoles.InputError, match="a weight changes the clustering"):
        skypoles.covariance(result, method="gaussian", power_multipoles=0, bispectrum_multipoles=0)

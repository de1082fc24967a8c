"""Distances, densities, the choice of columns, and doubts about a catalogue."""

import logging
from pathlib import Path

import direct
import numpy as np
import pytest
import skypoles
from astropy.cosmology import FlatLambdaCDM, w0waCDM
from astropy.table import Table

SMALL = {"mesh_free": True, "threads": 1, "power": {"edges": [0.01, 0.06], "multipoles": 0}}
AREA = np.radians(20) * 0.2  # Of direct.cone


def cone(seed, count, **more):
    return dict(zip(("RA", "DEC", "Z"), direct.cone(seed, count), strict=True)) | more


def measure(data, randoms, comm=None, **options):
    catalogs = (direct.own(table, comm) for table in (data, randoms))
    return skypoles.measure(*catalogs, comm=comm, **{"omega_m": 0.3, "box": 200} | SMALL | options)


def distance(z, comm, **cosmology):
    """The centre of the box around one object."""
    lone = {"RA": np.zeros(1), "DEC": np.full(1, 30.0), "Z": np.array([z]), "NZ": np.ones(1)}
    return np.linalg.norm(measure(lone, lone, comm, **cosmology).attrs["box_centre"])


@pytest.mark.ranks
@pytest.mark.parametrize("seed", range(6))
def test_distances_agree_with_astropy(seed, comm):
    rng = np.random.default_rng(seed)
    omega_m, omega_k, w0, wa = rng.uniform([0.1, -0.2, -1.4, -1], [0.5, 0.2, -0.6, 0.6])
    cosmology = w0waCDM(100, omega_m, 1 - omega_m - omega_k, w0=w0, wa=wa)
    table = np.linspace(0, 10, 2001)
    if seed == 0:
        np.savetxt("r", np.c_[table, cosmology.comoving_distance(table).value])
    for z in 10 ** rng.uniform([-3, -1, 0], [-1, 0, 1]):
        expected = pytest.approx(cosmology.comoving_distance(z).value, rel=1e-6)
        assert distance(z, comm, omega_m=omega_m, omega_k=omega_k, w0=w0, wa=wa) == expected
        if seed == 0:
            assert distance(z, comm, omega_m=None, distance_table="r") == expected


def true_density(z, galaxies):
    """Of a cone that is uniform in redshift."""
    cosmology = FlatLambdaCDM(100, 0.3)
    return galaxies / 0.03 / AREA / cosmology.differential_comoving_volume(z).value


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({"nz_table": "nz"}, 1e-4), ({"sky_area": AREA / np.radians(1) ** 2}, 0.01), ({}, 0.03)],
)
@pytest.mark.filterwarnings("ignore:I22 is")  # The cone is only a few cells thick
def test_fkp_weights_without_nbar(options, tolerance, comm):
    data, randoms = cone(1, 3000), cone(2, 60000)
    table = np.linspace(0.04, 0.09, 200)
    np.savetxt("nz", np.c_[table, true_density(table, 3000)])
    result = measure(data, randoms, comm, fkp_p0=300, **options)
    nbar = true_density(randoms["Z"], 3000)
    i22 = np.sum(nbar / (1 + 300 * nbar) ** 2) / 20
    assert result.power.normalization == pytest.approx(i22, rel=tolerance)
    weights = 1 / (1 + 300 * true_density(data["Z"], 3000))
    assert result.attrs["data_total_weight"] == pytest.approx(weights.sum(), rel=tolerance)


@pytest.mark.ranks
def test_obvious_columns_are_found_and_logged_but_no_weight_is_guessed(comm, caplog):
    data, randoms = cone(1, 100), cone(2, 300, nbar=np.full(300, 1e-3))
    renamed = {"redshift": data["Z"], "R.A.": data["RA"], "Dec.": data["DEC"]}
    with caplog.at_level(logging.INFO), pytest.warns(skypoles.SkypolesWarning, match="'WEIGHT_CP'"):
        result = measure(renamed | {"WEIGHT_CP": np.full(100, 2.0)}, randoms, comm)
    assert "data: taking position = R.A., Dec., redshift" in caplog.text
    assert result.attrs["data_weight"] == 100
    assert result.power.normalization == pytest.approx(0.1)
    assert pytest.approx(measure(data, randoms, comm).power.P0) == result.power.P0
    with pytest.raises(skypoles.InputError, match="Z may be a length"):
        measure(data | {"X": data["Z"], "Y": data["Z"]}, randoms, comm)


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"both": "radians(RA), radians(DEC), Z", "box": 400}, "if they are radians"),
        ({"both": "RA, DEC, Z * 3e5", "box": 4000, "power_edges": [0.001, 0.002]}, "cz in km/s"),
        ({"data_select": "Z < 0.06"}, "in distance"),
        ({"data_select": "RA < 180"}, "on the sky"),
        ({"randoms_nbar": 1}, "check nbar"),
    ],
)
def test_likely_mistakes_earn_a_warning(options, doubt, comm):
    settings = {key: value for key, value in options.items() if key != "both"}
    settings |= {"data_position": options.get("both"), "randoms_position": options.get("both")}
    with pytest.warns(skypoles.SkypolesWarning, match=doubt):
        measure(cone(1, 1500), cone(2, 4000), comm, **settings)


@pytest.mark.ranks
def test_kiloparsecs_earn_a_warning(comm):
    table = direct.own({"pos": np.random.default_rng(1).uniform(0, 2e5, (200, 3))}, comm)
    with pytest.warns(skypoles.SkypolesWarning, match="kpc/h"):
        skypoles.measure(table, periodic=True, box=200, comm=comm, **SMALL)


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"data_position": "RA, DEC * 9, Z"}, "beyond 90 degrees"),
        ({"data_position": "RA, DEC, Z - 0.06"}, "give zmin"),
        ({"data_select": "Z > 1"}, "no object"),
        ({"data_weight": "-1"}, "weights add to"),
        ({"box": 50, "power_edges": [0.1, 0.2]}, "would fit"),
        ({"data_weight": "DECC"}, "did you mean 'DEC'"),
        ({"data_weight": "(" * 200 + "1" + ")" * 200}, "deep"),
        ({"data_weight": "1+" * 5000 + "1"}, "4000"),
        ({"data_weight": "$(touch made)"}, "data.weight"),
        ({"mesh_free": False, "mesh": 100000}, "16384"),
        ({"power_edges": None, "power_kmax": 0.1, "power_dk": 1e-12}, "100000"),
        ({"omega_k": -9}, "omega-k"),
    ],
)
def test_bad_input_is_refused(options, cause, comm):
    with pytest.raises(skypoles.InputError, match=cause):
        measure(cone(1, 100), cone(2, 300), comm, **options)


def test_inspect_describes_a_catalogue_and_its_starter_config_runs(run):
    table = Table(cone(1, 70, NZ=np.full(70, 1e-4), NAME=["a"] * 70, WEIGHT_FKP=np.ones(70)))
    table.write("my #1.fits")
    report = run("inspect", "my #1.fits", ranks=3).stdout
    for part in ("FITS", "rows        70", f"{table['Z'].max():.7g}", "# fkp-weight = WEIGHT_FKP"):
        assert part in report
    Path("run.ini").write_text(run("inspect --starter", "my #1.fits").stdout)
    Table(cone(2, 200, NZ=np.full(200, 1e-4))).write("randoms.fits")
    run("measure --config run.ini --randoms.files randoms.fits --output out.h5 --box 200")
    assert skypoles.load("out.h5").power.normalization == pytest.approx(70e-4)
    assert "A result" in run("inspect out.h5").stdout
    assert "no file" in run("inspect http://localhost/a.fits", status=2).stderr

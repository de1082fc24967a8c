"""Tables of n(z), distances, pair weights, spectra and derivatives, as people save them."""

import warnings
from pathlib import Path

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table

Z = np.linspace(0.04, 0.09, 6)
NBAR = 0.01 * (1 + 10 * Z)
DATA, RANDOMS = (np.transpose(direct.cone(seed, n)) for seed, n in ((1, 60), (2, 300)))
SURVEY = {"box": 200, "mesh_free": True, "threads": 1, "power_edges": [0.02, 0.07]}


def measure(**options):
    return skypoles.measure(DATA, RANDOMS, **({"omega_m": 0.31} | SURVEY | options)).power


def save(header, *columns, delimiter=" ", comments="# "):
    rows = np.array(columns, dtype=object).T
    np.savetxt("table", rows, "%s", delimiter, header=header, comments=comments)


def as_datasets():
    with h5py.File("table", "w") as file:
        file.update(z=Z, nbar=NBAR, label=np.bytes_([*"abcdef"]))


def expect_density():
    """I22 = α Σ n̄ over the randoms."""
    expected = 60 / 300 * np.interp(RANDOMS[:, 2], Z, NBAR).sum()
    assert measure(nz_table="table").normalization == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize(
    "write",
    [
        lambda: save("", Z, NBAR),
        lambda: save("", [*"abcdef"], Z, NBAR),
        lambda: save("LRG, northern cap", Z, NBAR),
        lambda: save("nbar z", NBAR, Z),
        lambda: save("Z;N(Z)", Z[::-1], NBAR[::-1], delimiter=";", comments=""),
        lambda: save("nbar z", NBAR, Z, delimiter=","),
        lambda: save("zcen,zlow,zhigh,nbar,total weighted gals", Z, Z - 1, Z + 1, NBAR, Z),
        lambda: save("zmid zlow zhigh n(z) Nbin Vol_bin", Z, Z / 2, 2 * Z, NBAR, Z, Z),
        lambda: save("sample N redshift n(z)", ["LRG"] * 6, 1e4 * Z, Z, NBAR),
        lambda: save(",z,n", range(6), Z, NBAR, delimiter=",", comments=""),
        lambda: save("z [km/s] n(z) [(h/Mpc)^3]", Z * 299792.458, NBAR),
        lambda: Table({"NZ": NBAR, "ZLOW": Z - 1, "Z": Z}).write("table", format="fits"),
        as_datasets,
    ],
)
def test_a_density_is_found_by_its_name(write):
    write()
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "table")
        expect_density()


@pytest.mark.parametrize(
    ("header", "columns", "doubt"),
    [
        ("", (Z, NBAR, Z), "its 3 columns have no names"),
        ("rho z", (NBAR, Z), "column 'rho' is taken as the density"),
        ("z n(z)[Mpc^-3]", (Z, NBAR), r"the unit 'Mpc\^-3'"),
    ],
)
def test_a_doubtful_table_earns_one_warning(header, columns, doubt):
    save(header, *columns)
    with pytest.warns(skypoles.SkypolesWarning, match=doubt) as caught:
        expect_density()
    assert sum("/table: " in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("a b", (Z, NBAR), r"like the redshift among 'a' \(\$1\), 'b' \(\$2\)"),
        ("z north south", (Z, NBAR, NBAR), "like the density among"),
        ("z nbar nz", (Z, NBAR, NBAR), "could be column 'nbar' or column 'nz'"),
        ("z nbar", ([*Z, *Z], [*NBAR, *NBAR]), "line 8: .* must all ascend"),
        ("z nbar", (Z, -NBAR), "line 2: a value is negative"),
    ],
)
def test_an_ambiguous_table_is_refused(header, columns, cause):
    save(header, *columns)
    with pytest.raises(skypoles.InputError, match=cause):
        measure(nz_table="table")


def test_distances_are_converted():
    save("t chi[Gpc/h] z", 1 / Z, 3 * Z, Z)
    power = measure(omega_m=None, distance_table="table", normalization=1)
    places = [direct.unit(direct.cartesian(*c.T, 0.31)) * 3000 * c[:, 2:] for c in (DATA, RANDOMS)]
    weights = np.r_[np.ones(60), np.full(300, -0.2)]
    expected = direct.power(np.concatenate(places), weights, 2, 200, [0.02, 0.07])
    np.testing.assert_allclose(power.P2, expected, 1e-9)


def test_pair_weights_are_converted_and_their_doubts_are_passed_on():
    angles, weights = np.array([0.1, 1, 3]), [2, 1.5, 1]
    save("", angles, weights)
    expected = measure(power_pair_weights="table").P0
    assert expected != pytest.approx(measure().P0, 0.01)
    save("w(theta) theta_max theta[arcmin]", weights, angles + 1, 60 * angles)
    np.testing.assert_allclose(measure(power_pair_weights="table").P0, expected, 1e-12)
    save("", angles, weights, angles)
    with pytest.warns(skypoles.SkypolesWarning, match="taken as the angle and the weight"):
        measure(power_pair_weights="table")


def test_a_linear_spectrum_as_boltzmann_codes_write_it(run):
    k = np.geomspace(1e-3, 1, 30)
    power = 1e6 * k / (1 + (k / 0.02) ** 2) ** 1.2

    def mock(header, *columns):
        save(header, *columns)
        line = (
            "mock --survey box --box 200 --cell 25 --linear-power table --overwrite --output m.h5"
        )
        messages = run(line, "--quiet").stderr
        with h5py.File("m.h5") as file:
            return file["X"][:].tolist(), messages

    plain = mock("", k, power)
    assert not plain[1]
    assert mock("1:k (h/Mpc)   2:P (Mpc/h)^3", k, power) == plain
    assert mock("P_nl k/h P_lin", 2 * power, k, power) == plain
    assert "the unit '1/Mpc'" in mock("k [1/Mpc] P(k) [(Mpc/h)^3]", k, power)[1]


def test_derivatives_keep_all_their_columns_of_numbers(run):
    points = np.random.default_rng(1).uniform(0, 80, (300, 3))
    options = {"power_edges": [0.05, 0.12, 0.18, 0.25], "power_multipoles": "0"}
    skypoles.measure(points, periodic=True, box=80, **options).save("result.h5")
    slopes = np.array([[1.0, 2, 4], [3, 1, 0]])
    save(",entry,b,f,", range(3), ["P0"] * 3, *slopes, [""] * 3, delimiter=",", comments="")
    said = run("covariance result.h5 --method gaussian --derivatives table --output c.h5").stderr
    assert "the parameters are the columns 'b', 'f'\n" in said
    with h5py.File("c.h5") as file:
        np.testing.assert_allclose(file["compression"][:] @ slopes.T, np.eye(2), atol=1e-9)
    Path("table").write_text("b,f,h\n1,,3\n2,,1\n4,,0\n")
    line = "covariance result.h5 --method gaussian --derivatives table --output d.h5"
    assert "column 'f' is empty" in run(line, status=2).stderr

"""What only the Python package does."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import direct
import numpy as np
import pytest
import skypoles
from astropy.table import MaskedColumn, Table
from direct import BLOCK_OPTIONS, BOX, EDGES

DATA, RANDOMS = direct.block(1, 100), direct.block(2, 300)


def expect_direct_power(result, data):
    x, a, _ = direct.signed(data, RANDOMS)
    got = result["power/P2"] * result["power/normalization"]
    np.testing.assert_allclose(got, direct.power(x, a, 2, BOX, EDGES), 1e-9)


@pytest.mark.parametrize(
    "form",
    [
        dict,
        Table,
        lambda columns: Table(columns).as_array(),
        lambda columns: Table(columns | {"name": ["a"] * 100}, masked=True),
        lambda columns: {name: np.asfortranarray(v, ">f8")[::-1] for name, v in columns.items()},
        lambda columns: {name: values.tolist() for name, values in columns.items()},
    ],
)
def test_any_table_is_a_catalogue(form):
    expect_direct_power(skypoles.measure(form(DATA), RANDOMS, **BLOCK_OPTIONS), DATA)


def test_a_plain_array_has_numbered_columns():
    options = BLOCK_OPTIONS | {
        "data.coordinates": "cartesian",
        "data_weight": "$4",
        "data_fkp_weight": "$5",
    }
    array = np.column_stack(list(DATA.values()))
    expect_direct_power(skypoles.measure(array, RANDOMS, **options), DATA)


@pytest.mark.ranks
def test_an_estimator_serves_many_mocks_and_survives_a_bad_one_on_any_rank(comm):
    estimator = skypoles.Estimator(direct.own(RANDOMS, comm), comm=comm, **BLOCK_OPTIONS)
    is_last = not comm or comm.rank == comm.size - 1
    for seed, (fault, cause) in enumerate([(np.ones(2), "differ in length"), (np.nan, "NaN")], 5):
        data = direct.block(seed, 50)
        own = direct.own(data, comm)
        spoilt = own | {"c": own["c"] * fault if np.isscalar(fault) else fault}
        with pytest.raises(skypoles.InputError, match=cause):
            estimator.measure(spoilt if is_last else own)
        expect_direct_power(estimator.measure(own), data)
    if comm:
        with pytest.raises(skypoles.InputError, match="every rank gives the same data"):
            estimator.measure(DATA)


@pytest.mark.ranks
def test_a_communicator_may_be_some_of_the_ranks_or_none(comm):
    part = comm and comm.Split(comm.rank % 2)
    for own in (part, None):
        tables = (direct.own(table, own) for table in (DATA, RANDOMS))
        expect_direct_power(skypoles.measure(*tables, comm=own, **BLOCK_OPTIONS), DATA)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_command_line_gives_the_same_numbers(ranks, run):
    Table(DATA).write("data.fits")
    Table(RANDOMS).write("randoms.fits")
    Path("run.ini").write_text(
        "[data]\nfiles = data.fits\nweight = c\n[randoms]\nfiles = randoms.fits\n"
        "[power]\nkmax = 0.3\ndk = 0.1\nmultipoles = 2, 0\n[bispectrum]\nkmax = 0.3\ndk = 0.1\n"
    )
    run("measure --config run.ini --output command.h5 --threads 1", ranks=ranks)
    script = (
        "import skypoles; from mpi4py.MPI import COMM_WORLD as comm\n"
        "result = skypoles.measure(config='run.ini', comm=comm, threads=1)\n"
        "if comm.rank == 0: result.save('python.h5')"
    )
    subprocess.run(
        ["mpirun", "-n", str(ranks), sys.executable, "-c", script], check=True, timeout=100
    )
    command, python = skypoles.load("command.h5"), skypoles.load("python.h5")
    assert command.power.names == ["P2", "P0"]
    assert command.config == python.config
    np.testing.assert_array_equal(command.vector, python.vector)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (DATA, {"power_kmx": 1}, "did you mean power_kmax"),
        (DATA, {"mesh": 1.5}, "not a whole number"),
        (DATA, {"comm": "world"}, "mpi4py"),
        (DATA, {"config": "none.ini"}, "none.ini"),
        (DATA["pos"].T[:2], {}, "a row for each object"),
        (7, {}, "a row for each object"),
        (None, {}, "data.files"),
        ({"pos": ["a"]}, {}, "no column holds numbers"),
        ({name: values[:0] for name, values in DATA.items()}, {}, "no object"),
        (Table(DATA | {"c": MaskedColumn(DATA["c"], mask=np.arange(100) == 7)}), {}, "index 7"),
        (b"\xff.fits", {}, r"no file .*\\xff.fits"),
    ],
)
def test_bad_input_raises(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        skypoles.measure(data, RANDOMS, **BLOCK_OPTIONS | options)


@pytest.fixture
def _with_ctrl_c():
    """A shell has its background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_with_ctrl_c")
@pytest.mark.filterwarnings("ignore:.*positions span")
def test_other_threads_run_and_ctrl_c_stops_a_measurement():
    options = {"periodic": True, "box": 1000, "mesh_free": True, "threads": 1, "power_kmax": 0.1}
    estimator = skypoles.Estimator(**options)
    hours_of_work = np.random.default_rng(1).uniform(0, 1000, (10**7, 3))
    timer = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            estimator.measure(hours_of_work)
    finally:
        timer.cancel()
    x = hours_of_work[:100]
    np.testing.assert_array_equal(
        estimator.measure(x).vector, skypoles.measure(x, **options).vector
    )


@pytest.mark.ranks
@pytest.mark.usefixtures("_with_ctrl_c")
@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
@pytest.mark.parametrize(
    ("objects", "call", "hours_of_work"),
    [
        (10**7, "measure", {"mesh_free": True, "power_kmax": 0.1}),
        (100, "measure", {"bispectrum": {"kmax": 0.35, "dk": 0.05, "method": "triplets"}}),
        (10**5, "measure", {"power": {"kmax": 0.05, "line_of_sight": "midpoint"}}),
        (10**6, "measure", {"power": {"kmax": 0.02, "theta_cut": 1}, "precision": "double"}),
        (10**4, "window", {"bispectrum": {"kmax": 0.2, "dk": 0.004}, "window_spacing": 0.05}),
    ],
)
def test_ctrl_c_on_one_rank_stops_all(objects, call, hours_of_work, comm):
    rank, ranks = (comm.rank, comm.size) if comm else (0, 1)
    x = np.random.default_rng(rank).uniform(1000, 1800, (objects // ranks + 1000, 3))
    keys = {"data_coordinates": "cartesian", "randoms_coordinates": "cartesian", "threads": 1}
    keys["normalization"] = [1, 1]
    timer = threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT])
    if rank == ranks - 1:
        timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            getattr(skypoles, call)(x[:1000], x, comm=comm, box=1000, **keys, **hours_of_work)
    finally:
        timer.cancel()
    tables = (direct.own(table, comm) for table in (DATA, RANDOMS))
    expect_direct_power(skypoles.measure(*tables, comm=comm, **BLOCK_OPTIONS), DATA)


@pytest.mark.ranks
def test_ctrl_c_while_one_rank_converts_its_table_stops_all(comm):
    class Slow:
        def __array__(self, *_, **__):
            raise KeyboardInterrupt

    estimator = skypoles.Estimator(direct.own(RANDOMS, comm), comm=comm, **BLOCK_OPTIONS)
    own = direct.own(DATA, comm)
    with pytest.raises(KeyboardInterrupt):
        estimator.measure(own if comm and comm.rank > 0 else own | {"c": Slow()})
    expect_direct_power(estimator.measure(own), DATA)


def test_a_result_pickles_and_is_saved_only_where_nothing_is():
    result = pickle.loads(pickle.dumps(skypoles.measure(DATA, RANDOMS, **BLOCK_OPTIONS)))
    result.save("a.h5")
    expect_direct_power(skypoles.load("a.h5"), DATA)
    with pytest.raises(skypoles.InputError, match="exists"):
        result.save("a.h5")
    Table(DATA).write("b.h5", path="t")
    for name in ("b.h5", "missing.h5"):
        with pytest.raises(skypoles.InputError, match=f"{name} cannot be read"):
            skypoles.load(name)

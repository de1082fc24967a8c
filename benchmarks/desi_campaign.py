"""Times a campaign of DESI mocks on one core, each with its own randoms in ten files.

python benchmarks/desi_campaign.py PROGRAM DIR

Those files hold only ids, densities and weights. Positions come from ten parent files, and
redshifts from the mock's galaxies. DIR takes 6 GB.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
from against import DESI_B, DESI_P, make_mocks

FILES = 10
MOCKS = 2
CAMPAIGN = (
    f"campaign --preset desi --fkp-p0 1e4 --zmin 0.6 --zmax 0.8 {DESI_P} {DESI_B} 0.2 --threads 1 "
    "--mocks dr2/mock{}/dat.h5 --mock-randoms dr2/mock{}/*.ran.h5 --randoms.join dr2/*.ran.h5 "
    "--output dr2/results --quiet"
)


def write(path: str, **columns: np.ndarray) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file.update(columns)


def write_layout() -> None:
    """The ids are in no order. The mocks differ in their randoms' redshifts alone."""
    random = np.random.default_rng(1)
    with h5py.File("desi.h5") as data, h5py.File("desi10.h5") as randoms:
        galaxies = {name: data[name][()] for name in ("RA", "DEC", "Z")}
        density, ra, dec = data["NZ"][()], randoms["RA"][()], randoms["DEC"][()]
    galaxies |= {"TARGETID": random.permutation(len(density)), "WEIGHT": np.ones(len(density))}
    for mock in range(MOCKS):
        fkp = 1 / (1 + 1e4 * density)
        write(f"dr2/mock{mock}/dat.h5", **galaxies, NX=density, WEIGHT_FKP=fkp)
    for number, ids in enumerate(np.array_split(random.permutation(len(ra)), FILES)):
        write(f"dr2/{number}.ran.h5", TARGETID=ids, RA=ra[ids], DEC=dec[ids])
        for mock in range(MOCKS):
            donors = random.integers(len(density), size=len(ids))
            write(
                f"dr2/mock{mock}/{number}.ran.h5",
                TARGETID=random.permutation(ids),
                TARGETID_DATA=galaxies["TARGETID"][donors],
                NX=density[donors],
                WEIGHT=np.ones(len(ids)),
            )


def main(program: Path) -> None:
    make_mocks(program)
    if not Path("dr2").exists():
        write_layout()
    shutil.rmtree("dr2/results", ignore_errors=True)
    subprocess.run([program, *CAMPAIGN.split()], check=True)
    print("| Mock | All stages | Scan and read | Their part |\n|---|---|---|---|")
    for mock in range(MOCKS):
        with h5py.File(f"dr2/results/{mock}.h5") as result:
            stages = {key: result.attrs[key] for key in result.attrs if key.startswith("seconds_")}
        whole, reading = sum(stages.values()), stages["seconds_scan"] + stages["seconds_read"]
        print(f"| {mock} | {whole:.1f} s | {reading:.1f} s | {reading / whole:.0%} |")


if __name__ == "__main__":
    path = Path(sys.argv[1]).resolve()
    os.chdir(sys.argv[2])
    main(path)

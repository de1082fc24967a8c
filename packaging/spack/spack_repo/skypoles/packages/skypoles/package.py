from spack.package import depends_on, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Skypoles(CMakePackage):
    """Power spectrum and bispectrum multipoles of galaxy surveys."""

    # It has no address to fetch from: `spack dev-build` builds the checkout that it is run in.
    version("0.3.0")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.22:", type="build")

    depends_on("mpi@3.1:")
    depends_on("fftw@3.3: +mpi +openmp precision=float,double")
    depends_on("hdf5@1.10.7:1.10,1.12.1: +mpi")
    depends_on("boost@1.71: +program_options")
    depends_on("cfitsio@3.47:")
    depends_on("highway@1.0.3:")
    depends_on("muparser@2.2.6:")
    depends_on("fmt@8:")
    depends_on("zlib-api")
    depends_on("zstd@1.4:")
    depends_on("c-blosc@1.20:")
    depends_on("liblzf")
    depends_on("blas")
    depends_on("lapack")

    def cmake_args(self) -> list[str]:
        # Spack has no package of HEALPix's C library.
        return [self.define("SKYPOLES_HEALPIX", False)]

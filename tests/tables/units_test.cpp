#include "tables/units.hpp"

#include "support/catalogs.hpp"

namespace skypoles::test {
namespace {

TEST(Units, AreKnownInTheirUsualSpellings) {
  for (const char* unit :
       {"kpc/h", "kpc / h", "h^-1 kpc", "kpc h-1", "[ckpc/h]", "kpc / littleh", "h⁻¹ kpc"}) {
    EXPECT_EQ(conversion(unit, Quantity::length), 1e-3) << unit;
  }
  for (const char* unit : {"(h/Mpc)^3", "h^3 Mpc^-3", "h3/Mpc3", "", "---"}) {
    EXPECT_EQ(conversion(unit, Quantity::density), 1) << unit;
  }
  EXPECT_EQ(conversion("hourangle", Quantity::angle), 15);
  for (const char* unit : {"Mpc", "Mpc h", "deg", "furlong"}) {
    EXPECT_FALSE(conversion(unit, Quantity::length)) << unit;
  }
}

TEST(Units, ThatATextFileStatesAreUsedOnceOrQueried) {
  const TestFolder folder;
  const std::string row = "1000 2000 500\n";
  for (const std::string header :
       {"x[kpc/h] y[kpc/h] z[kpc/h]\n", "# X (kpc/h) Y (kpc/h) Z (kpc/h)\n",
        "x y z\nkpc/h kpc/h kpc/h\n",
        "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: kpc / h, datatype: float64}\n"
        "# - {name: y, unit: 'kpc/h', datatype: float64, description: 'unit: pc'}\n"
        "# - name: z\n#   unit: kpc / h\n#   datatype: float64\n# schema: astropy-2.0\nx y z\n"}) {
    const auto file = folder.write("table", header + row);
    for (const char* position : {"x, y, z", "$1, $2, $3", "x / 1000, y * 1e-3, z"}) {
      EXPECT_THAT(read_positions(cartesian(file, position)), ElementsAre(Vec3{1, 2, 0.5}))
          << header;
      EXPECT_THAT(read_doubts(cartesian(file, position)), testing::IsEmpty()) << header;
    }
    EXPECT_THAT(read_doubts(cartesian(file, "x + 1, y, z")),
                ElementsAre(HasSubstr("'x + 1' is taken as Mpc/h")));
  }
  const auto without_h = folder.write("table", "x[Mpc] y z\n" + row);
  EXPECT_THAT(read_doubts(cartesian(without_h)), ElementsAre(HasSubstr("the unit 'Mpc'")));
  EXPECT_THAT(read_doubts(cartesian(without_h, "x * 0.68, y, z")), testing::IsEmpty());
}

TEST(ColumnNames, MatchWithoutTheirBracketsOrInQuotes) {
  const TestFolder folder;
  const auto file = folder.write("table", "id(0),x(1),y [Mpc/h],a-b,a,b,my z\n0,1,2,3,40,5,6\n");
  const auto position = [&](const std::string& text) {
    return read_positions(cartesian(file, text)).at(0);
  };
  EXPECT_EQ(position("X, y, a-b"), (Vec3{1, 2, 35}));
  EXPECT_EQ(position("x(1), y [Mpc/h], 'a-b'"), (Vec3{1, 2, 3}));
  EXPECT_EQ(position("2 * \"x(1)\", `my z` + y, my z"), (Vec3{2, 8, 6}));
  EXPECT_THAT(read_error(cartesian(file, "x, y, w")), HasSubstr("'x(1)' ($2)"));
  EXPECT_THAT(read_error(cartesian(folder.write("two", "x(1) x(2) z\n1 2 3\n"), "x, x, z")),
              HasSubstr("could be column $1"));
}

TEST(RedshiftRange, FromZeroLeavesOutAnObjectAtTheObserver) {
  const TestFolder folder;
  FileCatalogOptions options{
      .files = {folder.write("table", "ra dec z\n1 2 0\n1 2 -0.001\n1 2 0.1\n")},
      .omega_m = 0.3,
      .zmin = 0};
  EXPECT_EQ(read_objects(options).size(), 1);
  options.zmin = -1;
  EXPECT_THAT(read_error(options), HasSubstr("give zmin as 0 or more"));
}

}  // namespace
}  // namespace skypoles::test

#include "catalog/files/range_cuts.hpp"
#include "support/catalogs.hpp"

namespace skypoles::test {
namespace {

class Expressions : public testing::Test {
 protected:
  TestFolder folder;
  FileCatalogOptions options =
      cartesian(folder.write("a.txt", "x y z w W R.A. nz\n1 2 3 0.5 7 10 1e-4\n"));

  double weight(const std::string& expression) {
    options.weight = expression;
    return read_objects(options).at(0).weight;
  }
  std::string error(const std::string& expression) {
    return refusal([&] { weight(expression); });
  }
};

TEST_F(Expressions, FollowOrdinaryArithmetic) {
  const std::vector<std::pair<std::string, double>> cases{{"w", 0.5},
                                                          {"W", 7},
                                                          {"X + $2 * Z", 7},
                                                          {"r.a.", 10},
                                                          {"-y^2", -4},
                                                          {"2^-x", 0.5},
                                                          {"1.5e1/z", 5},
                                                          {"w && w", 1},
                                                          {"0.5 && 0.25", 1},
                                                          {"x > y || z != 3 ? 8 : 9", 9},
                                                          {"x <= 1 && y >= 2 && z == 3", 1},
                                                          {"LOG(exp(y))", 2},
                                                          {"log10(100)", 2},
                                                          {"max(x, y) + abs(-z)", 5},
                                                          {"cos(pi)", -1},
                                                          {"mod(-x, 360)", 359},
                                                          {"floor(w) + ceil(w)", 1},
                                                          {"degrees(atan2(x, x))", 45},
                                                          {"sqrt(pow(y, 4))", 4},
                                                          {"sin(radians(30))", 0.5}};
  for (const auto& [expression, value] : cases) {
    EXPECT_NEAR(weight(expression), value, 1e-14) << expression;
  }
}

// In brackets, a formula is muparser's to evaluate.
TEST_F(Expressions, CutRangesAsAnyOtherFormulaWould) {
  for (const std::string relation : {"<", "<=", ">", ">="}) {
    for (const std::string edge :
         {"0.5", ".49999999999999994", "5.000000000000001e-1", "-0.5", "7"}) {
      for (const std::string rest : {"", " && W >= 7", "&&x<1", " + 1", " || y > 1"}) {
        const std::string formula = fmt::format("w {} {}{}", relation, edge, rest);
        EXPECT_EQ(weight(formula), weight(fmt::format("({})", formula))) << formula;
      }
    }
  }
  EXPECT_EQ(range_cuts_of("column0 > 0.6 && column1 <= - 8e-1 ").size(), 2);
  EXPECT_EQ(weight("w >= 0.5 && w < 0.6"), 1);
  EXPECT_EQ(weight("w > 0.5 && w < 0.6"), 0);
}

TEST_F(Expressions, AreRefusedWithTheirOptionAndCause) {
  EXPECT_THAT(error("nzz"),
              AllOf(HasSubstr("a.txt: data.weight 'nzz'"), HasSubstr("did you mean 'nz'")));
  EXPECT_THAT(error("x = 1"), HasSubstr("=="));
  EXPECT_THAT(error("$8"), HasSubstr("$1 to $7"));
  EXPECT_THAT(error("$0"), HasSubstr("$1 to $7"));
  EXPECT_THAT(error("x, y"), HasSubstr("not a list"));
  EXPECT_THAT(error("x y"), HasSubstr("operator is missing"));
  EXPECT_THAT(error("foo(x)"), HasSubstr("no function 'foo'"));
  EXPECT_THAT(error("(x"), HasSubstr("parenthesis"));
  EXPECT_THAT(error("x & y"), HasSubstr("'&'"));
  EXPECT_THAT(error("1/(x - 1)"), HasSubstr("line 2: data.weight '1/(x - 1)' is infinite"));
  EXPECT_THAT(error(std::string(5000, '(')), HasSubstr("at most"));
}

TEST_F(Expressions, MustTellColumnsApart) {
  options.files = {folder.write("b.txt", "x y z nz NZ\n1 2 3 4 5\n")};
  EXPECT_THAT(error("Nz"), HasSubstr("could be column $4"));
}

TEST_F(Expressions, GiveTheFkpWeightOrElseItsDensity) {
  options.fkp_p0 = 30000;
  EXPECT_THAT(read_error(options), HasSubstr("fkp-p0 needs data.nbar"));
  options.nbar = "nz";
  EXPECT_DOUBLE_EQ(read_objects(options).at(0).fkp_weight, 0.25);
  options.fkp_weight = "w";
  EXPECT_EQ(read_objects(options).at(0).fkp_weight, 0.5);
  options.nbar = "-nz";
  EXPECT_THAT(read_error(options), HasSubstr("negative density"));
}

TEST_F(Expressions, SelectRowsBeforeTheyAreChecked) {
  options = {.files = {folder.write("b.txt", "ra dec z\n90 0 3\n0 91 1\n0 0 -1\n0 0 nan\n")},
             .omega_m = 1};
  EXPECT_THAT(read_error(options), HasSubstr("line 3: the declination"));
  options.select = "dec < 90";
  EXPECT_THAT(read_error(options), HasSubstr("line 4: the redshift"));
  options.select = "dec < 90 && z > 0";
  EXPECT_THAT(read_error(options), HasSubstr("line 5: column 'z' is NaN"));
  options.select = "isfinite(z) && dec < 90 && z > 0";
  EXPECT_THAT(read_positions(options),
              ElementsAre(testing::Pointwise(testing::DoubleNear(1e-9), Vec3{0, 2997.92458, 0})));
}

TEST_F(Expressions, BindToEachFilesOwnColumns) {
  options.files.push_back(folder.write("b.csv", "Z,Y,X\n6,5,4\n"));
  EXPECT_THAT(read_positions(options, 2), ElementsAre(Vec3{1, 2, 3}, Vec3{4, 5, 6}));
}

}  // namespace
}  // namespace skypoles::test

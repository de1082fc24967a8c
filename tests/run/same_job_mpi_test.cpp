#include "skypoles/catalog/file_catalog.hpp"
#include "skypoles/estimators/estimator.hpp"
#include "support/ranks.hpp"
#include "support/toy_files.hpp"

namespace skypoles::test {
namespace {

/// Each rank has its own copies of the files.
class SameJob : public testing::Test {
 protected:
  TestFolder folder;
  ToySurvey survey{1};
  Settings settings = toy_settings();
  bool is_last = world().rank() == world().size() - 1;

  SameJob() { settings.bispectrum.reset(); }

  std::shared_ptr<const Catalog> file_of(const std::string& name,
                                         const std::vector<Object>& objects,
                                         const std::string& weight = "c") {
    return file_catalog({.name = name,
                         .files = {folder.write(name, table_of(objects))},
                         .coordinates = Coordinates::cartesian,
                         .weight = weight,
                         .fkp_weight = "f",
                         .nbar = "n"});
  }
};

TEST_F(SameJob, IsRequiredOfTheLibrarysUsers) {
  if (world().size() == 1) GTEST_SKIP() << "one rank cannot differ";
  Estimator estimator(MPI_COMM_WORLD, settings, file_of("randoms", survey.randoms));
  const auto fault = [&](const auto& data) {
    return refusal([&] { static_cast<void>(estimator.measure(*data)); });
  };
  EXPECT_EQ(estimator.measure(*file_of("data", survey.data)).data.objects, count_of(survey.data));
  EXPECT_THAT(fault(file_of("data", survey.data, is_last ? "1" : "c")),
              HasSubstr("data.weight is 'c' on rank 0, and '1'"));
  if (is_last) std::swap(survey.data.front(), survey.data.back());
  EXPECT_THAT(fault(file_of("data", survey.data)), HasSubstr("not all see the same contents"));
  if (is_last) settings.power->bins.dk *= 2;
  EXPECT_THAT(
      refusal([&] { Estimator(MPI_COMM_WORLD, settings, file_of("randoms", survey.randoms)); }),
      HasSubstr("power.dk is"));
}

TEST_F(SameJob, NeedsFilesThatStayAsTheyAreBetweenItsPasses) {
  Estimator estimator(MPI_COMM_WORLD, settings, file_of("randoms", survey.randoms));
  survey.randoms.pop_back();
  if (is_last) file_of("randoms", survey.randoms);
  EXPECT_THAT(refusal([&] { static_cast<void>(estimator.measure(*file_of("data", survey.data))); }),
              HasSubstr("has changed while it was in use"));
}

}  // namespace
}  // namespace skypoles::test

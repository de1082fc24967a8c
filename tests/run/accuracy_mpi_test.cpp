#include <regex>

#include "support/toy_survey.hpp"

namespace skypoles::test {
namespace {

Settings settings_for(double accuracy) {
  Settings settings = toy_settings();
  settings.mesh.reset();
  settings.precision = Precision::float32;
  settings.accuracy = accuracy;
  return settings;
}

/// With the middle of its randoms at this distance from the observer.
ToySurvey survey_at(double distance, unsigned seed) {
  ToySurvey survey(seed);
  Extent extent;
  for (const Object& object : survey.randoms) extent.include(object.position);
  const Vec3 wanted = scaled(unit(Dice(seed).point(-1, 1)), distance);
  for (auto* objects : {&survey.data, &survey.randoms}) {
    for (Object& object : *objects) {
      for (int axis = 0; axis < 3; ++axis) {
        object.position[axis] += wanted[axis] - extent.centre()[axis];
      }
    }
  }
  return survey;
}

void expect_within_accuracy(const ToySurvey& survey, const Settings& settings,
                            const Measurement& measured) {
  const DirectSurvey direct(survey.data, survey.randoms);
  EXPECT_EQ(measured.accuracy, settings.accuracy);
  expect_direct_power(direct, lattice_of(measured.box, settings.power->bins), *measured.power,
                      *settings.accuracy);
  expect_direct_bispectrum(direct, lattice_of(measured.box, settings.bispectrum->bins), true,
                           *measured.bispectrum, *settings.accuracy);
}

TEST(Accuracy, BindsPowerAndBispectrumAtAnyDistance) {
  unsigned seed = 100;
  for (const double accuracy : {0.05, 0.002, 1e-5}) {
    for (const double distance : {0.0, 350.0, 3000.0}) {
      SCOPED_TRACE(testing::Message() << accuracy << " at " << distance);
      Settings settings = settings_for(accuracy);
      settings.threads = 1 + ++seed % 2;
      const ToySurvey survey = survey_at(distance, seed);
      expect_within_accuracy(survey, settings, survey.measure(settings));
    }
  }
}

TEST(Accuracy, HoldsWithEveryVectorTarget) {
  const ToySurvey survey = survey_at(400, 110);
  for_each_vector_target([&] {
    for (const double accuracy : {0.002, 1e-5}) {
      const Settings settings = settings_for(accuracy);
      expect_within_accuracy(survey, settings, survey.measure(settings));
    }
  });
}

TEST(Accuracy, HoldsForDataFarOutsideTheRandomsKeptGrids) {
  ToySurvey survey = survey_at(1000, 111);
  Settings settings = settings_for(0.002);
  settings.box = {520, 260, 260};
  Estimator estimator(MPI_COMM_WORLD, settings, dealt(world(), survey.randoms));
  for (const double shift : {0.0, 170.0, -170.0}) {
    survey.data[0].position[0] += shift;
    expect_within_accuracy(survey, settings, estimator.measure(*dealt(world(), survey.data)));
  }
}

TEST(Accuracy, ChoosesTheSameMethodOnAnyNumberOfRanks) {
  const ToySurvey survey(112, 400, 20000);
  const auto method_on = [&](const Communicator& comm) {
    return Estimator(comm.handle(), settings_for(0.002), dealt(comm, survey.randoms))
        .plan(*dealt(comm, survey.data))
        .method;
  };
  EXPECT_THAT(method_on(world()),
              ElementsAre("for accuracy = 0.002, in single precision", HasSubstr("F: a kernel"),
                          HasSubstr("G: a kernel"), "transform = pruned"));
  EXPECT_EQ(method_on(world()), method_on(Communicator(MPI_COMM_SELF)));
}

TEST(Accuracy, NamesOneThatFitsWhenMemoryIsShort) {
  const ToySurvey survey = survey_at(1000, 113);
  Settings settings{.power = PowerSettings{.bins = {0, 3, 0.05}}, .threads = 1};
  const auto plan_for = [&](double accuracy) {
    settings.accuracy = accuracy;
    return Estimator(MPI_COMM_WORLD, settings, dealt(world(), survey.randoms))
        .plan(*dealt(world(), survey.data));
  };
  settings.memory = 1e12;
  settings.memory = (plan_for(0.01).memory + plan_for(1e-5).memory) / 2;
  const std::string error = refusal([&] { plan_for(1e-5); });
  std::smatch remedy;
  ASSERT_TRUE(std::regex_search(error, remedy, std::regex("accuracy = (\\S+) would fit"))) << error;
  EXPECT_LE(plan_for(std::stod(remedy[1])).memory, *settings.memory);
}

TEST(Accuracy, IsRefusedOutsideItsRange) {
  for (const double accuracy : {0.0, 9e-6, 0.06, std::nan("")}) {
    EXPECT_THAT(refusal([&] { (void)ToySurvey(114).measure(settings_for(accuracy)); }),
                HasSubstr("accuracy must be"));
  }
}

/// Counts the passes over a catalogue.
class CountedCatalog final : public Catalog {
 public:
  explicit CountedCatalog(std::span<const Object> objects) : inner_(dealt(world(), objects)) {}

  [[nodiscard]] std::unique_ptr<ChunkReader> open(Share share) const override {
    ++passes;
    return inner_->open(share);
  }
  [[nodiscard]] std::string name() const override { return inner_->name(); }

  mutable int passes = 0;

 private:
  std::shared_ptr<const Catalog> inner_;
};

TEST(Accuracy, ReadsEachCatalogueOnce) {
  const ToySurvey survey(115);
  const CountedCatalog data(survey.data);
  const auto randoms = std::make_shared<CountedCatalog>(survey.randoms);
  const Settings settings = settings_for(0.002);
  expect_within_accuracy(survey, settings,
                         Estimator(MPI_COMM_WORLD, settings, randoms).measure(data));
  EXPECT_EQ(data.passes, 1);
  EXPECT_EQ(randoms->passes, 1);
}

}  // namespace
}  // namespace skypoles::test

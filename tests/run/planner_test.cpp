#include "run/planning/planner.hpp"

#include "fields/layers/deposit_loops.hpp"
#include "run/planning/geometry_fit.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

/// A box of ten million objects, which never exist.
class PlannedBox : public testing::Test {
 protected:
  Census data;
  Survey survey;
  Settings settings{.box = Vec3{1000, 1000, 1000},
                    .mesh = Int3{256, 256, 256},
                    .periodic = true,
                    .power = PowerSettings{.bins = {0, 0.5, 0.01}}};

  PlannedBox() {
    data.objects = 10000000;
    data.extent = {{}, *settings.box};
    data.spread = Spread(data.extent);
    Dice dice(1);
    for (int i = 0; i < 10000; ++i) data.spread.add(dice.point(0, 1000), 1000);
    data.spread.finish(Communicator::without_mpi(1));
    survey.add(nullptr, {}, {});
  }

  [[nodiscard]] Plan plan_for(int ranks) const {
    const Request request = request_of(settings);
    const Geometry geometry = fit_geometry(request, survey.censuses());
    return Planner{request, survey, geometry, {Communicator::without_mpi(ranks)}, 1e10}.plan(data);
  }
};

double work_of(const Plan& plan, std::string_view stage) {
  return std::ranges::find(plan.stages, stage, &PlannedStage::name)->core_seconds;
}

TEST_F(PlannedBox, TakesItsTimesFromTheTableOfRatesWithoutMpi) {
  const Plan plan = plan_for(1);
  EXPECT_NEAR(work_of(plan, "scan"), 1e7 * rates::kScan, 1e-9);
  EXPECT_NEAR(work_of(plan, "assign"), 2 * 1e7 * rates::kAssignToLayer / 3, 1e-9);
  EXPECT_EQ(plan.bytes_sent, 0);
  EXPECT_GT(plan.memory, sizeof(float) * std::pow(256, 3));
  int has_started = 0;
  MPI_Initialized(&has_started);
  EXPECT_EQ(has_started, 0);
}

TEST_F(PlannedBox, SharesTheMemoryAndCountsWhatFftwMpiSends) {
  const Plan pruned = plan_for(16);
  EXPECT_LT(pruned.memory, plan_for(1).memory);
  settings.transform = TransformKind::fftw_mpi;
  const Plan whole = plan_for(16);
  EXPECT_EQ(whole.method.back(), "transform = fftw-mpi");
  EXPECT_GT(work_of(whole, "transform"), 2 * work_of(pruned, "transform"));
  const double objects = 1e7 * sizeof(Particle) * 15 / 16;
  const double meshes = 2 * sizeof(float) * std::pow(256, 3) * 15 / 16;
  EXPECT_GT(whole.bytes_sent, objects + meshes);
  EXPECT_LT(pruned.bytes_sent, whole.bytes_sent - meshes / 2);
}

}  // namespace
}  // namespace skypoles::test

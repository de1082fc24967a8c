#include <boost/math/quadrature/gauss.hpp>

#include "skypoles/results/result_file.hpp"
#include "support/files.hpp"
#include "support/toy_survey.hpp"

namespace skypoles::test {
namespace {

/// The weight K of docs/methods/estimators.md, by integrating over n̂.
class SugiyamaWeight {
 public:
  explicit SugiyamaWeight(const std::string& name)
      : orders_{name[0] - '0', name[1] - '0', name[2] - '0'} {
    using Rule = boost::math::quadrature::gauss<double, 8>;
    for (std::size_t i = 0; i < 2 * Rule::abscissa().size(); ++i) {
      const double z = (i % 2 == 0 ? 1 : -1) * Rule::abscissa()[i / 2];
      for (int step = 0; step < 13; ++step) {
        const Complex across = std::polar(std::sqrt(1 - z * z), kTwoPi * step / 13);
        nodes_.push_back({across.real(), across.imag(), z});
        shares_.push_back(Rule::weights()[i / 2] / 26 * factor());
      }
    }
  }

  [[nodiscard]] double factor() const {
    return (2.0 * orders_[0] + 1) * (2 * orders_[1] + 1) * (2 * orders_[2] + 1);
  }

  /// The Legendre polynomial of one of its three directions, at each n̂.
  [[nodiscard]] std::vector<double> along(int which, const Vec3& direction) const {
    std::vector<double> values;
    values.reserve(nodes_.size());
    for (const Vec3& node : nodes_) {
      values.push_back(polynomial(orders_[which], cosine_between(direction, node)));
    }
    return values;
  }

  [[nodiscard]] std::span<const double> shares() const { return shares_; }

 private:
  Int3 orders_;
  std::vector<Vec3> nodes_;
  std::vector<double> shares_;
};

/// For each n̂, Σ L(q̂·n̂) exp(−i q·r) over a shell.
std::vector<Complex> shell_wave(const SugiyamaWeight& weight, int side, const Lattice& lattice,
                                int shell, const Vec3& r) {
  std::vector<Complex> sums(weight.shares().size());
  for (const int point : lattice.shells[shell]) {
    const Vec3& q = lattice.points[point].q;
    const std::vector<double> values = weight.along(side, q);
    const Complex wave = std::polar(1.0, -dot(q, r));
    for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += values[n] * wave;
  }
  return sums;
}

/// Σ a_i a_j a_k K(x̂_k) exp(−i q1·(x_i − x_k) − i q2·(x_j − x_k)) over a bin's pairs and three
/// distinct objects, or any three.
double sum_over_three(const DirectSurvey& survey, const Lattice& lattice,
                      const SugiyamaWeight& weight, std::array<int, 2> bin, bool are_distinct) {
  const auto& objects = survey.objects;
  double total = 0;
  for (const auto& k : objects) {
    std::array<std::vector<std::vector<Complex>>, 2> waves;
    for (const auto& other : objects) {
      const Vec3 r{other.x[0] - k.x[0], other.x[1] - k.x[1], other.x[2] - k.x[2]};
      for (const int side : {0, 1}) {
        waves[side].push_back(shell_wave(weight, side, lattice, bin[side], r));
      }
    }
    const std::vector<double> sight = weight.along(2, survey.los_of(k));
    for (std::size_t i = 0; i < objects.size(); ++i) {
      for (std::size_t j = 0; j < objects.size(); ++j) {
        if (are_distinct && (i == j || &objects[i] == &k || &objects[j] == &k)) continue;
        for (std::size_t n = 0; n < sight.size(); ++n) {
          total += objects[i].a * objects[j].a * k.a * weight.shares()[n] * sight[n] *
                   (waves[0][i][n] * waves[1][j][n]).real();
        }
      }
    }
  }
  return total;
}

Settings sugiyama_settings() {
  return {.box = Vec3{260, 300, 230},
          .threads = 1,
          .sugiyama = SugiyamaSettings{.multipoles = {"000", "202", "110", "132", "444"},
                                       .bins = {.edges = {0.015, 0.028, 0.037, 0.046}},
                                       .pairs = ShellPairs::all}};
}

/// Compares in sample errors of a Poisson catalogue. Each rank takes some of the bins.
void expect_three_objects(const DirectSurvey& survey, const Settings& settings,
                          const SugiyamaBispectrum& got, double tolerance) {
  const Lattice lattice = lattice_of(*settings.box, settings.sugiyama->bins);
  int turn = 0;
  for (const Multipole& multipole : got.multipoles) {
    const SugiyamaWeight weight(multipole.name);
    for (std::size_t bin = 0; bin < got.shells.size(); ++bin) {
      const auto [first, second] = got.shells[bin];
      // On the diagonal of a box, the pairs with q3 = 0 are left out.
      if (turn++ % world().size() != world().rank() || (survey.fixed_los && first == second)) {
        continue;
      }
      const auto pairs =
          static_cast<double>(lattice.shells[first].size() * lattice.shells[second].size());
      EXPECT_EQ(got.pairs[bin], pairs);
      const double error = std::sqrt(weight.factor() * std::pow(survey.moment(2), 3) / pairs);
      const bool are_distinct = settings.sugiyama->shot_noise == SugiyamaShotNoise::exact;
      EXPECT_NEAR(
          multipole.values[bin] * survey.i33 / error,
          sum_over_three(survey, lattice, weight, {first, second}, are_distinct) / pairs / error,
          tolerance)
          << multipole.name << " in bin " << bin;
    }
  }
}

TEST(Sugiyama, IsTheSumOverThreeDistinctObjects) {
  const ToySurvey survey(200, 4, 5);
  Settings settings = sugiyama_settings();
  settings.mesh_free = true;
  const SugiyamaBispectrum got = *survey.measure(settings).sugiyama;
  EXPECT_EQ(got.shells.size(), 9);
  expect_three_objects({survey.data, survey.randoms}, settings, got, 1e-10);
}

TEST(Sugiyama, IsThatSumInAPeriodicBox) {
  const ToySurvey survey(201, 7, 0);
  Settings settings = sugiyama_settings();
  settings.periodic = true;
  settings.los = {1, 2, -2};
  settings.threads = 2;
  settings.sugiyama->multipoles = {"022", "112"};
  expect_three_objects({survey.data, 260.0 * 300 * 230, *settings.los}, settings,
                       *survey.measure(settings).sugiyama, *settings.accuracy);
}

TEST(Sugiyama, IsTheSumOverAnyThreeWithoutShotNoise) {
  const ToySurvey survey(202, 4, 5);
  Settings settings = sugiyama_settings();
  settings.accuracy = 1e-5;
  settings.power = {.bins = {0, 0.2, 0.05}};
  settings.sugiyama->pairs = ShellPairs::diagonal;
  settings.sugiyama->shot_noise = SugiyamaShotNoise::none;
  const SugiyamaBispectrum got = *survey.measure(settings).sugiyama;
  EXPECT_THAT(got.shells, ElementsAre(std::array{0, 0}, std::array{1, 1}, std::array{2, 2}));
  expect_three_objects({survey.data, survey.randoms}, settings, got, 1e-5);
}

TEST(Sugiyama, SurvivesAFile) {
  const Measurement measured = ToySurvey(203).measure(sugiyama_settings());
  const TestFolder folder;
  write_result(folder.path() / "result.h5", measured, "", false);
  const SugiyamaBispectrum read = *read_result(folder.path() / "result.h5").measurement.sugiyama;
  EXPECT_EQ(read.k, measured.sugiyama->k);
  EXPECT_EQ(read.pairs, measured.sugiyama->pairs);
  EXPECT_EQ(read.multipoles[3].name, "132");
  EXPECT_EQ(read.multipoles[3].values, measured.sugiyama->multipoles[3].values);
}

TEST(Sugiyama, RefusesByNameWhatItCannotMeasure) {
  const auto refused = [](std::vector<std::string> multipoles, std::optional<Int3> mesh = {}) {
    Settings settings = sugiyama_settings();
    settings.sugiyama->multipoles = std::move(multipoles);
    settings.mesh = mesh;
    return refusal([&] { (void)ToySurvey(204).measure(settings); });
  };
  for (const std::string name : {"2", "0000", "606", "2a2", "211", "102", "204", "400"}) {
    EXPECT_THAT(refused({"000", name}), AllOf(HasSubstr("sugiyama.multipoles"), HasSubstr(name)));
  }
  EXPECT_THAT(refused({"202", "000", "202"}), HasSubstr("202 twice"));
  EXPECT_THAT(refused({}), HasSubstr("names none"));
  EXPECT_THAT(refused({"000"}, Int3{8, 8, 8}),
              AllOf(HasSubstr("sugiyama.kmax"), HasSubstr("third side")));
}

}  // namespace
}  // namespace skypoles::test

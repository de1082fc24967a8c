#include "covariance/gaussian/exact/survey_waves.hpp"

#include <boost/math/special_functions/sinc.hpp>
#include <numeric>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/cell_transform.hpp"

namespace skypoles::gaussian {
namespace {

double radius_with_modes(double modes, const Box& box) {
  return std::cbrt(12 * square(std::numbers::pi) * modes / box.volume());
}

/// Modes that differ by much more than a shell is wide are seldom in one bin. The waves of a
/// survey's edges fall off slowly, so they are kept as far as the cells and the memory allow.
double reach_of(const SurveyGrid& grid, const SightNodes& nodes, double width) {
  constexpr double kMostNumbers = 3e7;
  const Index profiles = Index{grid.fields().size()} * (grid.fields().size() + 1);
  const double modes = std::min(2e5, fraction_of(kMostNumbers, 2 * profiles * nodes.size()));
  const double wanted = std::max(6 * width, 70 / std::cbrt(grid.filled_volume()));
  return std::min({wanted, 0.99 * grid.nyquist(), radius_with_modes(modes, grid.box())});
}

std::vector<float> cell_blurs(const SurveyGrid& grid, const ModeSet& modes) {
  std::vector<float> blurs(modes.size(), 1);
  for_each_mode({Communicator(MPI_COMM_SELF)}, modes, [&](const Mode& mode) {
    for (int axis = 0; axis < 3; ++axis) {
      blurs[mode.index] *= static_cast<float>(
          boost::math::sinc_pi(std::numbers::pi * mode.n[axis] / grid.size()[axis]));
    }
  });
  return blurs;
}

}  // namespace

NodeWaves::NodeWaves(const Crew& crew, const SurveyGrid& grid, const SightNodes& nodes, double kmax,
                     const std::vector<Profile>& profiles)
    : modes_(grid.box(), kmax, 0, 1),
      periods_(scaled(grid.box().size, 1 / kTwoPi)),
      reach_(grid.box().reach(kmax)),
      nodes_(nodes.size()),
      profiles_(count_of(profiles)),
      values_(modes_.size() * profiles_ * 2 * nodes_) {
  number_modes();
  CellTransform transform(crew.threads, grid, modes_, grid.size());
  const std::vector<float> blurs = cell_blurs(grid, modes_);
  for (const Index item : own_items(crew.comm, profiles_ * nodes_)) {
    const Profile& profile = profiles[item / nodes_];
    const std::vector<float>& shares = nodes.shares(item % nodes_);
    if (shares.empty()) continue;
    const Field<float> field =
        transform.to_modes([&](Index cell) { return profile.parts[cell] * shares[cell]; });
    for (Index mode = 0; mode < modes_.size(); ++mode) {
      float* wave = values_.at((mode * profiles_ + item / nodes_) * 2 * nodes_ + item % nodes_);
      const std::complex<float> value = field[mode] / (profile.is_sharp ? blurs[mode] : 1);
      wave[0] = value.real();
      wave[nodes_] = value.imag();
    }
  }
  share_numbers(crew.comm, values_);
}

void NodeWaves::number_modes() {
  const auto [x, y, z] = reach_;
  for (int nx = -x; nx <= x; ++nx) {
    for (int ny = -y; ny <= y; ++ny) {
      for (int nz = -z; nz <= z; ++nz) {
        const int sign = nz < 0 ? -1 : 1;
        numbers_.push_back(sign *
                           static_cast<int>(modes_.find({sign * nx, sign * ny, sign * nz}) + 1));
      }
    }
  }
}

std::complex<double> NodeWaves::total(Index mode, Index profile) const {
  const float* real = at(mode, profile);
  return {std::reduce(real, real + nodes_), std::reduce(real + nodes_, real + 2 * nodes_)};
}

SurveyWaves::SurveyWaves(const Crew& crew, const SurveyGrid& grid, int order, bool has_odd,
                         double width)
    : fields_(grid.fields()),
      nodes_(grid, std::clamp(2 * order, 4, order / 2 * 2 + 4), has_odd),
      pairs_(square(fields_.size() + fields_.tracers)),
      shifts_(crew, grid, nodes_, reach_of(grid, nodes_, width), profiles(grid, false)),
      longest_(crew, grid, nodes_,
               std::min(shifts_.modes().kmax(), 20 / std::cbrt(grid.filled_volume())),
               profiles(grid, true)) {
  constexpr double kOfNodes = 0.05;  // Their waves do not vanish where their sum does
  for (Index mode = 0; mode < shifts_.modes().size(); ++mode) {
    double sum = 0;
    for (int i = 0; i < 2 * fields_.size(); ++i) {
      const Index own = profile(i / 2, i / 2) + i % 2;
      const float* waves = shifts_.at(mode, own);
      sum += std::norm(shifts_.total(mode, own)) +
             kOfNodes * dot_product<float>(waves, waves, 2 * nodes_.size());
    }
    root_sizes_.push_back(static_cast<float>(std::pow(sum / 2 / fields_.size() + 1e-12, 0.25)));
  }
  for (const Source source : kSources) {
    for (int pair = 0; pair < count_of(pairs_); ++pair) {
      const int count = fields_.size() + fields_.tracers;
      const SurveyGrid::OnCells products = grid.products(source, pair / count, pair % count);
      alpha_scales_.push_back(std::reduce(products.begin(), products.end()));
    }
  }
}

std::vector<NodeWaves::Profile> SurveyWaves::profiles(const SurveyGrid& grid, bool with_alpha) {
  std::vector<NodeWaves::Profile> all;
  for (int field = 0; field < fields_.size() && with_alpha; ++field) {
    const SurveyGrid::OnCells& counted = grid.weights(fields_.alpha_of(field));
    add_scaled(all.emplace_back(NodeWaves::Profile{{}, true}).parts,
               1 / std::reduce(counted.begin(), counted.end()), grid.weights(field));
  }
  const int count = fields_.size() + fields_.tracers;
  for (int first = with_alpha ? fields_.size() : 0; first < (with_alpha ? count : fields_.size());
       ++first) {
    for (int second = 0; second <= first; ++second) {
      pairs_[first * count + second] = pairs_[second * count + first] = count_of(all);
      for (const Source source : kSources) {
        all.push_back({profile_of(grid, source, first, second), source == Source::noise});
      }
    }
  }
  return all;
}

/// α takes from a mode F(q) the density's transform U(q) times its own sum, F_α.
double SurveyWaves::kept_by_alpha(int first, int second, const Vec3& q) const {
  constexpr double kLeast = 0.05;
  const auto place = longest_.find(q);
  if (!place) return 1;
  const Index origin = longest_.find({})->mode;
  const int count = fields_.size() + fields_.tracers;
  const std::complex<double> u = longest_.total(place->mode, density(first));
  const std::complex<double> v = longest_.total(place->mode, density(second));
  double kept = 1;
  for (int source = 0; source < 2; ++source) {
    const auto scale = [&](int a, int b) {
      return alpha_scales_[(source * count + a) * count + b];
    };
    const auto wave = [&](int a, int b, Index mode) {
      return fraction_of(scale(a, b), scale(first, second)) *
             longest_.total(mode, profile(a, b) + source);
    };
    const auto [a, b] = std::pair(fields_.alpha_of(first), fields_.alpha_of(second));
    kept += std::real(u * std::conj(v) * wave(a, b, origin) -
                      wave(first, b, place->mode) * std::conj(v) -
                      u * std::conj(wave(second, a, place->mode))) /
            2;
  }
  return std::max(kept, kLeast);
}

std::vector<PowerModel::Mixing> SurveyWaves::mixing(int first, int second,
                                                    const Shells& shells) const {
  const Box& box = shifts_.modes().box();
  const double most = radius_with_modes(1e5, box);
  int count = 0;
  while (count < shells.size() && shells.upper(count) < most) ++count;
  std::vector<PowerModel::Mixing> sums(count, {{}, 0});
  std::vector<double> modes(count);
  const float* shares = shifts_.at(shifts_.find({})->mode, profile(first, second));
  const ModeSet all(box, std::min(most, shells.kmax()), 0, 1);
  for_each_mode({Communicator(MPI_COMM_SELF)}, all, [&](const Mode& mode) {
    const int shell = shells.find(mode.k2());
    if (shell == Shells::kNone || shell >= count || mode.k2() == 0) return;
    modes[shell] += mode.multiplicity();
    sums[shell].kept += mode.multiplicity() * kept_by_alpha(first, second, mode.q);
    const Vec3 direction = mode.direction();
    for (Index node = 0; node < nodes_.size(); ++node) {
      const Vec3 legendres = even_legendres(dot(direction, nodes_.directions()[node]));
      for (int i = 0; i < 3; ++i) {
        Vec3& row = sums[shell].overlaps[i];
        row = plus(row, legendres, legendres[i] * shares[node] * mode.multiplicity());
      }
    }
  });
  for (int shell = 0; shell < count; ++shell) {
    for (Vec3& row : sums[shell].overlaps) row = scaled(row, fraction_of(1, modes[shell]));
    sums[shell].kept = fraction_of(sums[shell].kept, modes[shell]);
  }
  return sums;
}

}  // namespace skypoles::gaussian

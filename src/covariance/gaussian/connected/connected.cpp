#include "covariance/gaussian/connected/terms.hpp"

#include <algorithm>
#include <set>

#include "core/maths/linear_power.hpp"
#include "covariance/gaussian/connected/tree_fit.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/matrix_root.hpp"

namespace skypoles::gaussian {
namespace {

/// The edges of all the merged bins.
std::set<double> cuts_of(std::span<const Contribution> powers, const TriangleCells* cells) {
  std::set<double> cuts;
  for (const auto parts : {powers, cells == nullptr ? powers : cells->parts()}) {
    for (const BinBlock& block : blocks_of(parts)) {
      for (int side = 0; side < block.first().measured.kind.sides; ++side) {
        const auto [lower, upper] = block.first().range(block.bins, side);
        cuts.insert({lower, upper});
      }
    }
  }
  if (cells != nullptr) cuts.insert({cells->shells().lower(0), cells->shells().kmax()});
  return cuts;
}

/// P in runs of its measured bins, with no multipoles yet. A survey's cost follows their number, so
/// they end only where a selected bin does, or where they are wide enough. A box's are all its
/// bins.
Contribution power_in_runs(const Spectrum& power, const std::set<double>& cuts, bool is_box) {
  Contribution runs{power,
                    {power.kind, {0, 0}},
                    0,
                    std::vector<Index>(power.size(), kLeftOut),
                    std::vector<double>(power.size()),
                    {}};
  std::vector<double> modes;
  double end = 0;
  for (Index bin = 0; bin < power.size(); ++bin) {
    const auto [lower, upper] = power.edges(bin, 0);
    const double start = lower * (1 + kEdgeTolerance);
    const bool is_wanted = start < *cuts.rbegin() && upper * (1 - kEdgeTolerance) > *cuts.begin();
    if (power.bins.counts[bin] == 0 || !(is_box || is_wanted)) continue;
    if (is_box || start >= end) {
      modes.push_back(0);
      end = is_box ? 0 : std::min(*cuts.upper_bound(start), std::max(lower + 0.005, 1.25 * lower));
    }
    runs.places[bin] = count_of(modes) - 1;
    modes.back() += runs.weights[bin] = static_cast<double>(power.bins.counts[bin]);
  }
  runs.merged_bins = count_of(modes);
  for (const Index bin : runs.used_bins()) runs.weights[bin] /= modes[runs.places[bin]];
  return runs;
}

/// The spectra that are selected, and those that the bispectra follow. Each has the multipoles 0, 2
/// and 4, and then any others that are selected.
class WholePower {
 public:
  WholePower(const CapModel& model, const Spectrum& power, std::span<const Contribution> selected,
             const TriangleCells* cells) {
    Contribution runs = power_in_runs(power, cuts_of(selected, cells), model.los.has_value());
    std::vector<Weight>& all = runs.form.multipoles;
    for (const int ell : {0, 2, 4}) all.push_back(Weight::plain(ell, 2));
    for (Index m = 0; !selected.empty() && m < selected[0].multipoles(); ++m) {
      const Weight& weight = selected[0].form.multipoles[m];
      if (std::ranges::count(all, weight.name, &Weight::name) == 0) all.push_back(weight);
    }
    for (const auto [a, b] : pairs_of(model.powers.fields(), selected, cells)) {
      Contribution& part = parts_.emplace_back(runs);
      part.fields = {a, b};
      while (count_of(part.entries) < runs.multipoles() * runs.merged_bins) {
        part.entries.push_back(size_++);
      }
    }
  }

  [[nodiscard]] std::span<const Contribution> parts() const { return parts_; }
  [[nodiscard]] Index size() const { return size_; }

  /// Gives a map from it the rows of a selected spectrum.
  void select(const Contribution& selected, std::vector<double>& map) const {
    const Contribution& own = *std::ranges::find(parts_, selected.fields, &Contribution::fields);
    for (Index m = 0; m < selected.multipoles(); ++m) {
      const std::vector<Weight>& all = own.form.multipoles;
      const Index place =
          std::ranges::find(all, selected.form.multipoles[m].name, &Weight::name) - all.begin();
      for (const Index bin : selected.used_bins()) {
        if (selected.entry(m, bin) == kLeftOut || own.places[bin] == kLeftOut) continue;
        map[selected.entry(m, bin) * size_ + own.entry(place, bin)] +=
            selected.unit * selected.weights[bin];
      }
    }
  }

  [[nodiscard]] PowerNodes nodes() const {
    constexpr double kMostRatio = 1.2;
    const std::vector<Index> bins = parts_[0].used_bins();
    const double first = parts_[0].measured.k(bins.front())[0];
    const double range = std::max(parts_[0].measured.k(bins.back())[0] / first, kMostRatio);
    const auto steps = std::min(static_cast<int>(std::log(range) / std::log(kMostRatio)) + 1, 24);
    PowerNodes nodes;
    for (const Contribution& part : parts_) nodes.pairs.push_back({part.fields[0], part.fields[1]});
    for (int i = 0; i <= steps; ++i) {
      nodes.k.push_back(first * std::pow(range, fraction_of(i, steps)));
    }
    return nodes;
  }

  /// A covariance at the nodes, interpolated as a multiple of the usual spectrum's square.
  [[nodiscard]] SymmetricMatrix from_nodes(const PowerNodes& nodes,
                                           SymmetricMatrix covariance) const {
    const LinearPower usual(0.31);
    std::vector<double> map(size_ * nodes.size());
    for (const Index bin : parts_[0].used_bins()) {
      const double k = parts_[0].measured.k(bin)[0];
      for (Index node = 0; node < count_of(nodes.k); ++node) {
        const double hat =
            1 - std::abs(std::log(k / nodes.k[node]) / std::log(nodes.k[1] / nodes.k[0]));
        for (Index i = 0; hat > 0 && i < count_of(parts_) * parts_[0].multipoles(); ++i) {
          const auto [pair, m] = std::pair(i / parts_[0].multipoles(), i % parts_[0].multipoles());
          const int ell = parts_[0].ell(m);
          if (ell % 2 == 1 || ell > 4) continue;
          map[parts_[pair].entry(m, bin) * nodes.size() + nodes.index(pair, ell / 2, node)] +=
              hat * parts_[0].weights[bin] * usual(k) / usual(nodes.k[node]);
        }
      }
    }
    return std::move(covariance).mapped(map);
  }

 private:
  static std::set<std::array<int, 2>> pairs_of(const FieldList& list,
                                               std::span<const Contribution> selected,
                                               const TriangleCells* cells) {
    std::set<std::array<int, 2>> pairs;
    for (const Contribution& part : selected) pairs.insert({part.fields[0], part.fields[1]});
    for (const Contribution& part : cells == nullptr ? selected.first(0) : cells->parts()) {
      for (int i = 0; i < 3 * list.tracers; ++i) {
        const int own = part.fields[i % 3];
        const int other = list.field(i / 3, list.weighting(own));
        pairs.insert({std::min(own, other), std::max(own, other)});
      }
    }
    return pairs;
  }

  std::vector<Contribution> parts_;
  Index size_ = 0;
};

}  // namespace

void add_connected(const CapModel& model, const Spectrum& power, const Observable& measured,
                   double alpha_power, std::span<const Contribution> powers,
                   const TriangleCells* cells, DealtMatrix& matrix) {
  const WholePower whole(model, power, powers, cells);
  if (whole.size() == 0) return;
  const TreeLevel tree = fitted_tree(model, measured);
  const PowerNodes nodes = whole.nodes();
  SymmetricMatrix at_nodes = trispectrum_terms(model, tree, nodes);
  const PowerScatter scatter = PowerScatter::of(model, nodes, at_nodes);
  add_long_modes(model, tree, nodes, alpha_power, at_nodes);
  const SymmetricMatrix of_modes = power_block(model, whole.parts(), whole.size());
  const MatrixRoot gaussian(of_modes.copy());
  SymmetricMatrix ratio = gaussian.whitened(whole.from_nodes(nodes, std::move(at_nodes)));

  std::vector maps(1, std::vector<double>(matrix.size() * whole.size()));
  if (cells != nullptr) {
    maps = responses_to_power(model, tree, scatter, *cells, whole.parts(), matrix.size());
  }
  for (const std::vector<double>& own : std::span(maps).subspan(1)) {
    matrix.add_mapped(own, of_modes.copy());
  }
  std::vector<double>& map = maps[0];
  // What rescales the modes' amplitudes changes B by half as much as their own scatter does.
  std::vector<double> halved;
  add_scaled(halved, 0.5, map);
  for (const Contribution& selected : powers) {
    whole.select(selected, map);
    whole.select(selected, halved);
  }
  // The tree level can take away more variance than there is, on scales where it fails.
  constexpr double kMostTaken = 0.5;
  matrix.add_mapped(map, gaussian.coloured(ratio.copy().function(
                             [&](double x) { return 1 + std::clamp(x, -kMostTaken, 0.0); })));
  matrix.add_mapped(
      halved,
      gaussian.coloured(std::move(ratio).function([](double x) { return std::max(x, 0.0); })));
}

}  // namespace skypoles::gaussian

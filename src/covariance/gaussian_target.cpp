#include "covariance/gaussian_target.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "campaign/combine/cap_joiner.hpp"
#include "campaign/combine/combine.hpp"
#include "core/refuse.hpp"
#include "covariance/cap_survey.hpp"
#include "covariance/gaussian/cap_model.hpp"
#include "covariance/observable_mean.hpp"
#include "covariance/result_vectors.hpp"
#include "observable/files/result_file.hpp"
#include "observable/matrix.hpp"
#include "parallel/plans/rates.hpp"
#include "statistics/statistic.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

struct Piece {
  fs::path path;
  Result result;
};

/// To far more than the rounding by which two runs of one measurement differ.
bool have_same_values(const Spectrum& a, const Spectrum& b) {
  constexpr double kTolerance = 1e-4;
  const auto is_same = [&](const Multipole& x, const Multipole& y) {
    double scale = 0;
    for (Index bin = 0; bin < a.size(); ++bin) {
      scale = std::fmax(scale, std::abs(a.multipoles[0].values[bin]) + std::abs(x.values[bin]) +
                                   std::abs(a.multipoles[0].shot_noise[bin]));
    }
    const auto is_near = [&](double u, double v) {
      return !(std::abs(u - v) > kTolerance * scale);
    };
    return x.name == y.name && std::ranges::equal(x.values, y.values, is_near);
  };
  return a.group() == b.group() && a.bins.counts == b.bins.counts &&
         std::abs(a.normalization - b.normalization) <= kTolerance * a.normalization &&
         std::ranges::equal(a.multipoles, b.multipoles, is_same);
}

/// Refuses pieces that are not independent, or that would no longer join to give the whole.
void check_pieces(std::span<const Piece> pieces, const Result& whole) {
  CapJoiner<Result> joiner;
  for (const auto& [path, result] : pieces) joiner.add(path, result);
  if (joiner.has_averaged()) {
    refuse(
        "it is a mean over results of the same objects, such as one box's lines of sight, and has "
        "no Gaussian covariance; take that of one of them, or the sample covariance of many means");
  }
  if (!std::ranges::equal(joiner.take_total().spectra, whole.spectra, &have_same_values)) {
    refuse("the caps that it was joined from have changed; combine them again");
  }
}

/// The results that one was joined from, at any remove, or else itself.
std::vector<Piece> pieces_of(const Piece& whole) {
  constexpr Index kMostPieces = 1000;
  std::vector<Piece> pieces{whole};
  for (Index i = 0, opened = 0; i < count_of(pieces);) {
    const std::vector<fs::path> caps = caps_named_in(pieces[i].result.config);
    if (caps.empty()) {
      ++i;
      continue;
    }
    if ((opened += count_of(caps)) > kMostPieces) refuse("its caps name each other");
    pieces.erase(pieces.begin() + i);
    for (const fs::path& cap : caps) pieces.push_back({cap, load_result(cap)});
  }
  if (!caps_named_in(whole.result.config).empty()) check_pieces(pieces, whole.result);
  return pieces;
}

/// What the Gaussian covariance takes from all the results.
class Means {
 public:
  /// Collective. The connected terms want the spectra that are not selected too.
  Means(const Communicator& comm, const Suite& suite, const Selection& selection, bool wants_all)
      : divisors(selection.parts().size()) {
    const Index count = count_of(suite.results);
    comm.agree([&] {
      start(suite.results[0], selection, wants_all);
      const Range own = even_part(count, comm.rank(), comm.size());
      for (Index mock = own.begin; mock < own.end; ++mock) {
        add(suite.results[mock], selection, count);
      }
    });
    for (std::size_t i = 0; i < caps.size(); ++i) {
      caps[i].result.spectra = means_[i].mean(comm, count);
    }
    for (std::vector<double>& own : divisors) comm.reduce(Reduction::sum, own);
  }

  std::vector<Piece> caps;                    ///< The first result's, with the mean spectra
  std::vector<std::vector<double>> divisors;  ///< For each reduced part of the selection, B / Q

 private:
  /// Its name goes with any refusal.
  static void with_pieces(const fs::path& path, const auto& use) {
    const Piece whole{path, load_result(path)};
    try {
      use(whole.result, pieces_of(whole));
    } catch (const InputError& error) {
      refuse("{}: {}", path.string(), error.what());
    }
  }

  void start(const fs::path& path, const Selection& selection, bool wants_all) {
    with_pieces(path, [&](const Result& /*whole*/, std::vector<Piece> pieces) {
      caps = std::move(pieces);
    });
    const auto is_unused = [&](const Spectrum& spectrum) {
      return !wants_all && spectrum.kind.statistic != "power" &&
             std::ranges::none_of(selection.parts(), [&](const Selection::Part& part) {
               return part.first.group() == spectrum.group();
             });
    };
    for (Piece& cap : caps) {
      std::erase_if(cap.result.spectra, is_unused);
      means_.emplace_back(cap.result.spectra);
    }
    for (std::size_t i = 0; i < divisors.size(); ++i) {
      if (selection.parts()[i].cut.reduced) divisors[i].resize(selection.parts()[i].first.size());
    }
  }

  void add(const fs::path& path, const Selection& selection, Index count) {
    with_pieces(path, [&](const Result& whole, const std::vector<Piece>& pieces) {
      if (pieces.size() != caps.size()) refuse("it has other caps than the first mock");
      for (std::size_t i = 0; i < caps.size(); ++i) means_[i].add(pieces[i].result.spectra);
      for (std::size_t i = 0; i < divisors.size(); ++i) {
        const Multipole& any =
            spectrum_like(selection.parts()[i].first, whole.spectra).multipoles[0];
        for (std::size_t bin = 0; bin < divisors[i].size(); ++bin) {
          divisors[i][bin] += fraction_of(any.values[bin] / any.reduced[bin], count);
        }
      }
    });
  }

  std::vector<ObservableMean> means_;
};

const Spectrum& spectrum_in(const Result& cap, const Spectrum& joined) {
  const auto found = std::ranges::find(cap.spectra, joined.group(), &Spectrum::group);
  if (found == cap.spectra.end() || found->bins.side_shells != joined.bins.side_shells) {
    refuse("a cap's {} spectrum no longer has the joined result's bins", joined.group());
  }
  return *found;
}

/// Caps are weighted by their normalisations, and bins by their counts in all the caps.
std::vector<gaussian::Contribution> contributions_of(const gaussian::Cap& cap, const Means& means,
                                                     const ResultVectors& results, Index first) {
  std::vector<gaussian::Contribution> all;
  auto is_kept = results.are_kept().begin();
  for (const auto& [joined, cut, rebinning] : results.selection().parts()) {
    const Spectrum& own = spectrum_in(cap.mean, joined);
    double total = 0;
    for (const Piece& each : means.caps) total += spectrum_in(each.result, joined).normalization;
    gaussian::Contribution part{own,
                                form_of(own, cut.multipoles),
                                count_of(rebinning.parts),
                                std::vector<Index>(own.size(), kLeftOut),
                                std::vector<double>(own.size()),
                                {}};
    while (count_of(part.entries) < part.multipoles() * part.merged_bins) {
      part.entries.push_back(*is_kept++ ? first++ : kLeftOut);
    }
    for (Index merged = 0; merged < part.merged_bins; ++merged) {
      for (const auto& [bin, weight] : rebinning.parts[merged]) {
        part.places[bin] = merged;
        part.weights[bin] = weight * own.normalization / total /
                            (cut.reduced ? means.divisors[all.size()][bin] : 1);
      }
    }
    const std::vector<double>& removed = own.multipoles[0].shot_noise;
    part.lacks_shot_noise = has_values(removed.data(), count_of(removed));
    part.form.has_thin_shell_noise = cap.has_thin_shell_noise && !part.form.has_free_leg();
    all.push_back(std::move(part));
  }
  return all;
}

/// Refuses what it cannot be made for, and warns of what it leaves out unasked.
void check_is_possible(const Suite& suite, const Selection& selection, const Observer& observer) {
  for (const Selection::Part& part : selection.parts()) {
    const int legs = form_of(part.first, part.cut.multipoles).legs();
    if (legs == 2 || legs == 3) continue;
    refuse("there is no Gaussian covariance of {}; leave it out with --statistics",
           part.first.group());
  }
  if (suite.left_out.empty()) return;
  warn_that(observer, "the Gaussian covariance leaves out {}, unless --statistics names them",
            fmt::join(suite.left_out, ", "));
}

bool has_power(const Result& result) {
  return std::ranges::count(result.spectra, "power", &Spectrum::group) > 0;
}

/// Collective. The mean of the first suite that has one, if some suite has none.
std::optional<Spectrum> power_to_lend(const Communicator& comm, std::span<const Suite> suites,
                                      const JoinedVectors& results) {
  const auto has_own = [](const ResultVectors& part) { return has_power(part.first()); };
  const auto lender = std::ranges::find_if(results.parts(), has_own);
  if (lender == results.parts().end() || std::ranges::all_of(results.parts(), has_own)) return {};
  ObservableMean mean({lender->first().spectra[0]});
  const std::vector<fs::path>& paths = suites[lender - results.parts().begin()].results;
  comm.agree([&] {
    for (const Index mock : gaussian::own_items(comm, count_of(paths))) {
      mean.add(load_result(paths[mock]).spectra);
    }
  });
  return mean.mean(comm, count_of(paths))[0];
}

}  // namespace

// A few bins are each sampled longer, and many share their draws.
double gaussian_seconds(const ResultVectors& results) {
  double seconds = 3 * rates::kScan * static_cast<double>(results.first().randoms().objects);
  double of_triangles = 0;
  for (const auto& [first, cut, rebinning] : results.selection().parts()) {
    const auto bins = static_cast<double>(rebinning.parts.size());
    if (first.kind.sides == 1) {
      seconds += rates::kGaussianPowerBin * std::clamp(bins, 16.0, 100.0);
      continue;
    }
    seconds += rates::kGaussianTriangleBin * (bins + 80 * std::min(bins, 16.0));
    of_triangles += bins * static_cast<double>(cut.multipoles.size());
  }
  return seconds + rates::kGaussianEntryPair * square(of_triangles);
}

double gaussian_bytes(const Result& result, const Selection& selection) {
  constexpr double kGridAndRays = 3e8;
  constexpr double kEntryInCell = 4700;
  double shells = 0;
  for (const Selection::Part& part : selection.parts()) {
    if (part.first.kind.sides > 1) {
      shells = std::max(shells, static_cast<double>(part.first.bins.shells.size()));
    }
  }
  double bytes = kGridAndRays;
  if (result.randoms().objects == 0) {
    bytes += ShellMeans::bytes({result.box, {}}, result.spectra[0].bins.shells.back()[1], 1);
  }
  for (const auto& [first, cut, rebinning] : selection.parts()) {
    double entries = 0;
    for (const auto& merged : rebinning.parts) {
      entries += static_cast<double>(merged.size() * cut.multipoles.size());
    }
    // A bin's cells are cut by the edges of both bases, and Sugiyama's third side crosses them all.
    const double finer =
        std::pow(std::max(fraction_of(shells, first.bins.shells.size()), 1.2), first.kind.sides);
    // Two tracers have sixteen times the vectors, for each of a few hundred groups of pairs.
    if (first.kind.sides == 1) {
      bytes += (square(entries) + (first.tracers.empty() ? 0 : 4e4 * entries)) * sizeof(double);
    }
    if (first.kind.sides > 1) {
      bytes += kEntryInCell * entries * finer * (first.kind.sides == 2 ? shells : 1);
    }
  }
  return bytes;
}

void add_gaussian_covariance(const Communicator& comm, const CovarianceRequest& request,
                             const JoinedVectors& results, const Observer& observer,
                             DealtMatrix& matrix) {
  const std::optional<Spectrum> lent_power = power_to_lend(comm, request.suites, results);
  const Crew crew{comm, request.threads};
  Index first = 0;
  for (std::size_t i = 0; i < request.suites.size(); ++i) {
    const ResultVectors& own = results.parts()[i];
    check_is_possible(request.suites[i], own.selection(), observer);
    const Means means(comm, request.suites[i], own.selection(), request.connected);
    if (means.caps.size() > 1 && !request.substitutes.files.empty()) {
      refuse("{} cannot stand for those of {} joined caps",
             request.substitutes.files.rbegin()->first, means.caps.size());
    }
    for (const Piece& piece : means.caps) {
      gaussian::Cap cap{piece.result};
      cap.with_connected_terms = request.connected;
      if (!has_power(cap.mean)) cap.lent_power = lent_power;
      open_cap(crew, request.substitutes, own.selection(), piece.path, observer, cap);
      gaussian::add_covariance(crew, cap, contributions_of(cap, means, own, first), observer,
                               matrix);
    }
    first += std::ranges::count(own.are_kept(), true);
  }
}

}  // namespace skypoles

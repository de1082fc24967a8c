#include "cli/summary.hpp"

#include <fmt/ranges.h>

#include <numeric>
#include <set>

#include "core/arithmetic.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
namespace {

constexpr Index kMostRows = 12;

using Edges = std::vector<std::array<double, 2>>;

std::string line(std::string_view label, const std::string& text) {
  return fmt::format("{:<12}{}\n", label, text);
}

std::string describe_totals(std::string_view role, const CatalogTotals& totals) {
  return line(role,
              fmt::format("{} objects, total weight {:.6g}", totals.objects, totals.total_weight));
}

/// A Plan and a Measurement share these members.
std::string describe_survey(const auto& job) {
  return describe_totals("data", job.data) +
         (job.randoms.objects > 0 ? describe_totals("randoms", job.randoms) : "") +
         line("box", fmt::format("{:g} Mpc/h, centred on ({:.0f})", fmt::join(job.box, " x "),
                                 fmt::join(job.box_centre, ", "))) +
         line("mesh", job.mesh == Int3{} ? "none" : fmt::format("{}", fmt::join(job.mesh, " x ")));
}

std::string describe_edges(const Edges& edges, std::string_view what) {
  return fmt::format("{} {} from {:.4g} to {:.4g} h/Mpc", edges.size(), what, edges.front()[0],
                     edges.back()[1]);
}

/// Evenly spaced ones, if there are too many.
std::vector<Index> thinned(const std::vector<Index>& rows) {
  const Index count = std::min(count_of(rows), kMostRows);
  std::vector<Index> kept(count);
  for (Index i = 0; i < count; ++i) {
    kept[i] = rows[i * (count_of(rows) - 1) / std::max<Index>(count - 1, 1)];
  }
  return kept;
}

std::string names(char letter, const std::vector<Multipole>& multipoles) {
  std::string text;
  for (const Multipole& multipole : multipoles) {
    text += fmt::format("{:>12}", letter + multipole.name);
  }
  return text;
}

std::string values(const std::vector<Multipole>& multipoles, Index row) {
  std::string text;
  for (const Multipole& multipole : multipoles) {
    text += fmt::format("{:>12.5g}", multipole.values[row]);
  }
  return text;
}

std::string describe_power(const PowerSpectrum& power) {
  std::vector<Index> rows(power.k.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::string text =
      line("power",
           fmt::format("{}, I22 = {:.6g}{}", describe_edges(power.k_edges, "bins"),
                       power.normalization, count_of(rows) > kMostRows ? "; some of them:" : ""));
  text += fmt::format("{:>12}{:>12}{}\n", "k", "modes", names('P', power.multipoles));
  for (const Index row : thinned(rows)) {
    text += fmt::format("{:>12.4f}{:>12}{}\n", power.k[row], power.modes[row],
                        values(power.multipoles, row));
  }
  return text;
}

std::string describe_bispectrum(const Bispectrum& bispectrum) {
  std::vector<Index> rows;
  for (Index row = 0; row < count_of(bispectrum.shells); ++row) {
    if (bispectrum.shells[row][0] == bispectrum.shells[row][2]) rows.push_back(row);
  }
  std::string text =
      line("bispectrum",
           fmt::format("{} triangle bins of {}, I33 = {:.6g}", bispectrum.shells.size(),
                       describe_edges(bispectrum.shell_edges, "shells"), bispectrum.normalization));
  if (rows.empty() || bispectrum.multipoles.empty()) return text;
  const Multipole& first = bispectrum.multipoles.front();
  text += fmt::format("{:>12}{:>12}{}{:>12}\n", "k1 = k2 = k3", "triangles",
                      names('B', bispectrum.multipoles), 'Q' + first.name);
  for (const Index row : thinned(rows)) {
    text +=
        fmt::format("{:>12.4f}{:>12}{}{:>12.3f}\n", bispectrum.k[row][0], bispectrum.triangles[row],
                    values(bispectrum.multipoles, row), first.reduced[row]);
  }
  return text;
}

std::string describe_times(const Measurement& measurement) {
  std::vector<std::string> parts;
  for (const auto& [stage, seconds] : measurement.seconds) {
    parts.push_back(fmt::format("{} {:.1f}", stage, seconds));
  }
  return line("seconds", fmt::format("{}", fmt::join(parts, ", ")));
}

}  // namespace

std::string describe_plan(const Plan& plan) {
  std::string text = describe_survey(plan);
  if (!plan.power_edges.empty()) text += line("power", describe_edges(plan.power_edges, "bins"));
  if (!plan.bispectrum_edges.empty()) {
    text += line("bispectrum", fmt::format("up to {} triangle bins of {}", plan.triangle_bins,
                                           describe_edges(plan.bispectrum_edges, "shells")));
  }
  for (const std::string& forecast : plan.direct_sums) text += line("time", forecast);
  return text + line("ranks", fmt::format("{}, each with {} thread(s)", plan.ranks, plan.threads)) +
         line("memory",
              fmt::format("{} per rank of the {} allowed; fields take {} pass(es)",
                          byte_size(plan.memory), byte_size(plan.memory_limit), plan.passes)) +
         (plan.ranks > 1 ? line("exchanged", byte_size(plan.bytes_sent / plan.ranks) + " per rank")
                         : "") +
         line("work", fmt::format("roughly {} on one 2 GHz core; {} if shared perfectly",
                                  duration(plan.core_seconds),
                                  duration(plan.core_seconds / plan.ranks / plan.threads)));
}

std::string describe_measurement(const Measurement& measurement) {
  const auto& [x, y, z] = measurement.los_tensor;
  std::string text = describe_survey(measurement);
  if (measurement.randoms.objects > 0) {
    text += line("alpha", fmt::format("{:.6g}", measurement.alpha));
  }
  text +=
      line("L^ab", fmt::format("xx {:.3f}, yy {:.3f}, zz {:.3f}, xy {:.3f}, yz {:.3f}, zx {:.3f}",
                               x[0], y[1], z[2], x[1], y[2], z[0]));
  if (measurement.power) text += '\n' + describe_power(*measurement.power);
  if (measurement.bispectrum) text += '\n' + describe_bispectrum(*measurement.bispectrum);
  std::vector<std::string> others;
  for (const auto& [tracers, power] : measurement.cross_power) others.push_back("power_" + tracers);
  for (const auto& [tracers, bispectrum] : measurement.cross_bispectra) {
    others.push_back("bispectrum_" + tracers);
  }
  if (!others.empty()) {
    text += '\n' + line("two tracers", fmt::format("{}", fmt::join(others, ", ")));
  }
  return measurement.seconds.empty() ? text : text + '\n' + describe_times(measurement);
}

std::string describe_window(const Window& window) {
  const auto describe_axis = [](const WindowAxis& axis) {
    const std::set<int> ells(axis.ell.begin(), axis.ell.end());
    return fmt::format("{}, for l = {}", describe_edges(axis.k_edges, "bins in all,"),
                       fmt::join(ells, ", "));
  };
  return line("observed", describe_axis(window.observed)) +
         line("theory", describe_axis(window.theory)) +
         line("separations", fmt::format("{} up to {:.0f} Mpc/h", window.separations.size(),
                                         window.separations.back())) +
         line("I22", fmt::format("{:.6g}", window.normalization));
}

}  // namespace skypoles::cli

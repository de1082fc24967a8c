#include "cli/reports/summary.hpp"

#include <fmt/ranges.h>

#include <set>

#include "core/arithmetic.hpp"
#include "core/text/wording.hpp"
#include "observable/files/public_window.hpp"
#include "run/planning/shares.hpp"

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

// A Plan and a Result share the box and the mesh.

std::string describe_box(const auto& job) {
  return line("box", fmt::format("{:g} Mpc/h, centred on ({:.0f})", fmt::join(job.box, " x "),
                                 fmt::join(job.box_centre, ", ")));
}

std::string describe_survey(const auto& job, const CatalogTotals& data,
                            const CatalogTotals& randoms) {
  return describe_totals("data", data) +
         (randoms.objects > 0 ? describe_totals("randoms", randoms) : "") + describe_box(job) +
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

std::string describe_bins(const Edges& shells, int sides, Index bins) {
  if (sides == 1) return describe_edges(shells, "bins");
  return fmt::format("{} {}bins of {}", bins, sides == 3 ? "triangle " : "",
                     describe_edges(shells, "shells"));
}

/// The bins whose sides are all in one shell.
std::vector<Index> even_bins(const Spectrum& spectrum) {
  std::vector<Index> rows;
  for (Index bin = 0; bin < spectrum.size(); ++bin) {
    const auto sides = std::span(spectrum.bins.side_shells)
                           .subspan(bin * spectrum.kind.sides, spectrum.kind.sides);
    if (std::ranges::min(sides) == std::ranges::max(sides)) rows.push_back(bin);
  }
  return rows;
}

std::string describe_redshift(const std::optional<double>& redshift) {
  return redshift ? line("redshift", fmt::format("{:.4f}, effective", *redshift)) : "";
}

std::string describe_spectrum(const Spectrum& spectrum) {
  const SpectrumKind& kind = spectrum.kind;
  const std::vector<Index> rows = thinned(even_bins(spectrum));
  std::string text =
      line(kind.statistic,
           fmt::format("{}, normalised by {:.6g}{}",
                       describe_bins(spectrum.bins.shells, kind.sides, spectrum.size()),
                       spectrum.normalization,
                       !rows.empty() && count_of(rows) < spectrum.size() ? "; some of them:" : ""));
  if (kind.sides > 1) text += describe_redshift(spectrum.effective_redshift);
  if (rows.empty() || spectrum.multipoles.empty()) return text;
  const Multipole& first = spectrum.multipoles.front();
  text +=
      fmt::format("{:>12}{:>12}",
                  std::array{"k", "k1 = k2", "k1 = k2 = k3", "each k"}[std::min(kind.sides, 4) - 1],
                  kind.counted);
  for (const Multipole& multipole : spectrum.multipoles) {
    text += fmt::format("{:>12}", kind.symbol + multipole.name);
  }
  if (spectrum.has_reduced()) text += fmt::format("{:>12}", kind.reduced_symbol + first.name);
  for (const Index row : rows) {
    text += fmt::format("\n{:>12.4f}{:>12}", spectrum.k(row)[0], spectrum.bins.counts[row]);
    for (const Multipole& multipole : spectrum.multipoles) {
      text += fmt::format("{:>12.5g}", multipole.values[row]);
    }
    if (spectrum.has_reduced()) text += fmt::format("{:>12.3f}", first.reduced[row]);
  }
  return text + '\n';
}

std::string describe_times(const Result& result) {
  std::vector<std::string> parts;
  for (const auto& [stage, seconds] : result.seconds) {
    parts.push_back(fmt::format("{} {:.1f}", stage, seconds));
  }
  return line("seconds", fmt::format("{}", fmt::join(parts, ", ")));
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

std::string describe_steps(const Plan& plan) {
  std::string text;
  for (const std::string& step : plan.method) text += line("method", step);
  for (const auto& [statistic, shells, sides, bins] : plan.statistics) {
    text += line(statistic, (sides > 1 ? "up to " : "") + describe_bins(shells, sides, bins));
  }
  return text;
}

std::string describe_ranks(const Plan& plan, std::string_view remark) {
  return line("ranks", fmt::format("{}, each with {} thread(s)", plan.ranks, plan.threads)) +
         line("memory", fmt::format("{} per rank of the {} allowed{}", byte_size(plan.memory),
                                    byte_size(plan.memory_limit), remark));
}

/// How the ranks would share each stage.
std::string describe_splits(const Plan& plan) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:<12}{:>22}{:>14}{:>12}{:>11}\n", cells...);
  };
  const auto efficiency = [&](double work, double busiest) {
    return fmt::format("{:.2f}", fraction_of(work / plan.ranks, busiest));
  };
  std::string table =
      '\n' + row("stage", "teams x ranks + spare", "busiest, s", "efficiency", "messages");
  for (const auto& [name, teams, work, busiest, messages] : plan.stages) {
    const int spare = plan.ranks % teams;
    table += row(name,
                 fmt::format("{} x {}{}", teams, plan.ranks / teams,
                             spare > 0 ? fmt::format(" + {}", spare) : ""),
                 fmt::format("{:.3g}", busiest), work > 0 ? efficiency(work, busiest) : "",
                 std::llround(messages));
  }
  return table + fmt::format("{:<34}{:>14.3g}{:>12}\n", "all, as projected", busiest_seconds(plan),
                             efficiency(plan.core_seconds, busiest_seconds(plan)));
}

}  // namespace

std::string describe_work(double core_seconds, int cores) {
  return line("work", fmt::format("roughly {} on one 2 GHz core; {} if shared perfectly",
                                  duration(core_seconds), duration(core_seconds / cores)));
}

std::string describe_plan(const Plan& plan) {
  std::string text = describe_survey(plan, plan.data, plan.randoms) + describe_steps(plan);
  for (const std::string& forecast : plan.direct_sums) text += line("time", forecast);
  return text + describe_ranks(plan, fmt::format("; fields take {} pass(es)", plan.passes)) +
         (plan.ranks > 1 ? line("exchanged", byte_size(plan.bytes_sent / plan.ranks) + " per rank")
                         : "") +
         describe_work(plan.core_seconds, plan.ranks * plan.threads) +
         (plan.ranks > 1 ? describe_splits(plan) : "");
}

std::string describe_window_plan(const Plan& plan) {
  return (plan.randoms.objects > 0 ? describe_totals("randoms", plan.randoms) : "") +
         describe_box(plan) + describe_steps(plan) + describe_ranks(plan, "") +
         describe_work(plan.core_seconds, plan.ranks * plan.threads);
}

std::string describe_result(const Result& result) {
  const auto& [x, y, z] = result.los_tensor;
  std::string text = describe_survey(result, result.data(), result.randoms());
  if (result.randoms().objects > 0) {
    text += line("alpha", fmt::format("{:.6g}", result.tracers[0].alpha));
  }
  if (const auto& [alpha, totals] = result.tracers[0].shifted; totals.objects > 0) {
    text += line("shifted", fmt::format("{} objects, alpha {:.6g}", totals.objects, alpha));
  }
  text += describe_redshift(result.effective_redshift);
  text +=
      line("L^ab", fmt::format("xx {:.3f}, yy {:.3f}, zz {:.3f}, xy {:.3f}, yz {:.3f}, zx {:.3f}",
                               x[0], y[1], z[2], x[1], y[2], z[0]));
  std::vector<std::string> others;
  for (const Spectrum& spectrum : result.spectra) {
    if (spectrum.tracers.empty()) text += '\n' + describe_spectrum(spectrum);
    if (!spectrum.tracers.empty()) others.push_back(spectrum.group());
  }
  if (!others.empty()) {
    text += '\n' + line("two tracers", fmt::format("{}", fmt::join(others, ", ")));
  }
  if (!result.seconds.empty()) text += '\n' + describe_times(result);
  return result.transform.empty() ? text : text + line("transform", result.transform);
}

std::string describe_windows(const Windows& windows) {
  std::string text = describe_redshift(windows.effective_redshift);
  for (const Matrix& window : windows.matrices) {
    const Spectrum& observed = window.rows[0];
    if (theory_basis(window) == TheoryBasis::shells) {
      text += (observed.tracers.empty() ? "" : '\n' + observed.group() + '\n') +
              describe_window(window_of(window)) +
              (observed.tracers.empty() ? "" : describe_redshift(observed.effective_redshift));
    }
    if (theory_basis(window) != TheoryBasis::triangles) continue;
    text +=
        '\n' +
        line(observed.group(), fmt::format("{} rows and {} columns", count_entries(window.rows),
                                           count_entries(window.columns))) +
        line("sampling", fmt::format("errors of up to {:.2g}% of the monopole",
                                     100 * std::ranges::max(window.extras.at("sampling_error")))) +
        line("I33", fmt::format("{:.6g}", observed.normalization)) +
        describe_redshift(observed.effective_redshift);
  }
  return text;
}

}  // namespace skypoles::cli

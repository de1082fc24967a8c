#include <fmt/format.h>
#include <fmt/ranges.h>

#include <type_traits>

#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/power/power.hpp"
#include "statistics/public_types.hpp"
#include "statistics/sugiyama/sugiyama.hpp"

namespace skypoles {
namespace {

template <class T>
std::string spelt(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return fmt::format("choice {}", static_cast<int>(value));
  } else if constexpr (requires { value.has_value(); }) {
    return value ? spelt(*value) : "";
  } else {
    return fmt::format("{}", value);
  }
}

// The members are bound by position, so that a new one cannot be forgotten here.

void add_facts(Facts& facts, const std::string& statistic, const Binning& bins) {
  const auto& [kmin, kmax, dk, log_bins, edges] = bins;
  facts.insert({{statistic + ".kmin", spelt(kmin)},
                {statistic + ".kmax", spelt(kmax)},
                {statistic + ".dk", spelt(dk)},
                {statistic + ".log_bins", spelt(log_bins)},
                {statistic + ".edges", spelt(edges)}});
}

void add_facts(Facts& facts, const PowerSettings& power) {
  const auto& [multipoles, bins, shot_noise, line_of_sight, wedges, theta_cut] = power;
  add_facts(facts, "power", bins);
  facts.insert({{"power.multipoles", spelt(multipoles)},
                {"power.shot_noise", spelt(shot_noise)},
                {"power.line_of_sight", spelt(line_of_sight)},
                {"power.wedges", spelt(wedges)},
                {"power.theta_cut", spelt(theta_cut)}});
}

void add_facts(Facts& facts, const BispectrumSettings& bispectrum) {
  const auto& [multipoles, bins, shot_noise, triangles, ratio, method, tracers] = bispectrum;
  add_facts(facts, "bispectrum", bins);
  facts.insert({{"bispectrum.multipoles", spelt(multipoles)},
                {"bispectrum.shot_noise", spelt(shot_noise)},
                {"bispectrum.triangles", spelt(triangles)},
                {"bispectrum.squeezed_ratio", spelt(ratio)},
                {"bispectrum.method", spelt(method)},
                {"bispectrum.tracers", spelt(tracers)}});
}

void add_facts(Facts& facts, const SugiyamaSettings& sugiyama) {
  const auto& [multipoles, bins, pairs, shot_noise, tracers] = sugiyama;
  add_facts(facts, "sugiyama", bins);
  facts.insert({{"sugiyama.multipoles", spelt(multipoles)},
                {"sugiyama.pairs", spelt(pairs)},
                {"sugiyama.tracers", spelt(tracers)},
                {"sugiyama.shot_noise", spelt(shot_noise)}});
}

}  // namespace

Statistics statistics_of(const Settings& settings) {
  Statistics statistics;
  if (settings.power) {
    statistics.push_back(
        std::make_shared<PowerStatistic>(*settings.power, settings.periodic, settings.los));
  }
  if (settings.bispectrum) {
    statistics.push_back(std::make_shared<BispectrumStatistic>(*settings.bispectrum));
  }
  if (settings.sugiyama) {
    statistics.push_back(std::make_shared<SugiyamaStatistic>(*settings.sugiyama));
  }
  return statistics;
}

Facts facts_of(const Settings& settings) {
  const auto& [box, mesh, assignment, interlacing, mesh_free, precision, periodic, los, k_units,
               alpha, normalization, power, bispectrum, threads, memory, i22, i33, accuracy,
               sugiyama, transform, i44] = settings;
  Facts facts{{"box", spelt(box)},
              {"mesh", spelt(mesh)},
              {"assignment", spelt(assignment)},
              {"interlacing", spelt(interlacing)},
              {"mesh_free", spelt(mesh_free)},
              {"precision", spelt(precision)},
              {"periodic", spelt(periodic)},
              {"los", spelt(los)},
              {"k_units", spelt(k_units)},
              {"alpha", spelt(alpha)},
              {"normalization", spelt(normalization)},
              {"fixed_i22", spelt(i22)},
              {"fixed_i33", spelt(i33)},
              {"fixed_i44", spelt(i44)},
              {"accuracy", spelt(accuracy)},
              {"transform", spelt(transform)}};
  if (power) add_facts(facts, *power);
  if (bispectrum) add_facts(facts, *bispectrum);
  if (sugiyama) add_facts(facts, *sugiyama);
  return facts;
}

Facts facts_of(const WindowSettings& settings) {
  const auto& [kmax, dk, wide_angle, integral_constraint, mesh, radial_constraint] = settings;
  return {{"window.kmax", spelt(kmax)},
          {"window.dk", spelt(dk)},
          {"window.wide_angle", spelt(wide_angle)},
          {"window.integral_constraint", spelt(integral_constraint)},
          {"window.mesh", spelt(mesh)},
          {"window.radial_constraint", spelt(radial_constraint)}};
}

Plan with_named_members(Plan plan) {
  for (const auto& [statistic, shell_edges, sides, bins] : plan.statistics) {
    if (statistic == "power") plan.power_edges = shell_edges;
    if (statistic != "bispectrum") continue;
    plan.bispectrum_edges = shell_edges;
    plan.triangle_bins = bins;
  }
  return plan;
}

}  // namespace skypoles

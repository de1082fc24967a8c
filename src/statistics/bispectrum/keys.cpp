// The bispectrum's keys, their checks, and the fields that they call for.

#include <set>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "statistics/bispectrum/formula.hpp"

namespace skypoles {
namespace {

std::vector<OptionSpec> bispectrum_specs() {
  return {
      {"bispectrum.multipoles", "Any of 0, 2, 4, 6, 8, 4b, 4z, 6z, 2m1, 2m2, 4m1 to 4m4", "0,2,4"},
      {"bispectrum.shot-noise", "thin-shell, exact or none", "thin-shell"},
      {"bispectrum.triangles", "closed, all, equilateral, isosceles, squeezed or zero-area",
       "closed"},
      {"bispectrum.squeezed-ratio", "The least k2/k3 of a squeezed triangle", "3"},
      {"bispectrum.method", "auto, fft or triplets", "auto"},
      {"bispectrum.tracers", "With data2: the tracers on the three sides, such as 112, 222 [all]"},
  };
}

BispectrumSettings read_bispectrum(const Options& options, Binning bins) {
  using enum BispectrumShotNoise;
  using enum TriangleSet;
  using enum TriangleMethod;
  return {
      .multipoles = options.words("bispectrum.multipoles"),
      .bins = std::move(bins),
      .shot_noise = options.choice<BispectrumShotNoise>(
          "bispectrum.shot-noise", {{"thin-shell", thin_shell}, {"exact", exact}, {"none", none}}),
      .triangles =
          options.choice<TriangleSet>("bispectrum.triangles", {{"closed", closed},
                                                               {"all", all},
                                                               {"equilateral", equilateral},
                                                               {"isosceles", isosceles},
                                                               {"squeezed", squeezed},
                                                               {"zero-area", zero_area}}),
      .squeezed_ratio = options.number("bispectrum.squeezed-ratio").value_or(0),
      .method = options.choice<TriangleMethod>(
          "bispectrum.method", {{"auto", automatic}, {"fft", fft}, {"triplets", triplets}}),
      .tracers = options.words("bispectrum.tracers")};
}

Form bispectrum_form(const std::vector<std::string>& multipoles) {
  return {bispectrum_kind(),
          {0, 0, 0},
          bispectrum_multipoles().pick(multipoles, "bispectrum.multipoles")};
}

Form form_for(const BispectrumSettings& settings) {
  Form form = bispectrum_form(settings.multipoles);
  form.has_thin_shell_noise = settings.shot_noise == BispectrumShotNoise::thin_shell;
  return form;
}

}  // namespace

SpectrumKind bispectrum_kind() {
  return {.statistic = "bispectrum",
          .symbol = "B",
          .counted = "triangles",
          .sides = 3,
          .has_sorted_sides = true,
          .reduced_symbol = "Q",
          .lsstypes_basis = "scoccimarro"};
}

StatisticType bispectrum_type() {
  return {bispectrum_kind(),
          0.02,
          3,
          bispectrum_specs(),
          [](const Options& options, Binning bins) {
            return std::make_shared<BispectrumStatistic>(read_bispectrum(options, std::move(bins)));
          },
          0.1,
          &bispectrum_form};
}

BispectrumStatistic::BispectrumStatistic(BispectrumSettings settings)
    : Statistic(form_for(settings), settings.bins, 400), settings_(std::move(settings)) {
  for (const Weight& multipole : form().multipoles) {
    if (multipole.m == 0 || settings_.method != TriangleMethod::fft) continue;
    refuse("bispectrum.method = fft cannot give {}; choose auto or triplets", multipole.name);
  }
  if (!(settings_.squeezed_ratio >= 1)) {
    refuse("bispectrum.squeezed-ratio must be 1 or more, not {}", settings_.squeezed_ratio);
  }
}

Needs BispectrumStatistic::needs() const {
  Needs needs = Needs::of(form());
  for (const Weight& multipole : form().multipoles) {
    if (settings_.shot_noise == BispectrumShotNoise::none) continue;
    // A multipole with m ≠ 0 has no thin-shell form.
    const bool is_exact = settings_.shot_noise == BispectrumShotNoise::exact || multipole.m != 0;
    if (multipole.m == 0) needs.f.ells.insert(multipole.ell);
    needs.g.ells.insert(0);
    (is_exact ? needs.g.component_ells : needs.g.ells).insert(multipole.ell);
    if (is_exact) needs.moment_ells.insert(multipole.ell);
  }
  return needs;
}

std::vector<Form> BispectrumStatistic::forms(Index tracers) const {
  if (tracers == 1) return {form()};
  for (const Weight& multipole : form().multipoles) {
    if (multipole.m != 0 || multipole.name == "4b") {
      refuse("bispectrum.multipoles: {} is for one tracer", multipole.name);
    }
  }
  return forms_of_tracers(form(), settings_.tracers);
}

}  // namespace skypoles

#include "run/provenance/origin.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "observable/files/result_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

constexpr std::string_view kStampSuffix = "_files_stamp";

std::string density_name(std::size_t tracer) {
  return tracer == 0 ? "estimated_nbar" : "estimated_nbar2";
}

std::map<std::string, FilesIdentity> read_identities(const hdf5::Handle& file) {
  std::map<std::string, FilesIdentity> identities;
  for (const std::string& name : hdf5::attributes_of(file)) {
    if (!name.ends_with(kStampSuffix)) continue;
    const std::string role = name.substr(0, name.size() - kStampSuffix.size());
    hdf5::read_attribute(file, name, identities[role].stamp);
    hdf5::read_attribute(file, role + "_files_digest", identities[role].contents);
  }
  return identities;
}

}  // namespace

void write_mock_result(const std::filesystem::path& path, const Result& result,
                       const Origin& origin) {
  write_own_file(path, false, [&](const hdf5::Handle& file) {
    fill_result(file, result);
    for (const auto& [role, identity] : origin.files) {
      hdf5::write_attribute(file, role + std::string(kStampSuffix), identity.stamp);
      hdf5::write_attribute(file, role + "_files_digest", identity.contents);
    }
    for (std::size_t t = 0; t < origin.densities.size(); ++t) {
      if (!origin.densities[t]) continue;
      hdf5::write_attribute(file, density_name(t), origin.densities[t]->by_distance.points);
      hdf5::write_attribute(file, density_name(t) + "_area", origin.densities[t]->area);
    }
    if (origin.warnings.empty()) return;
    hdf5::write_text_attribute(file, "warnings",
                               fmt::format("{}", fmt::join(origin.warnings, "\n")));
  });
}

Origin read_origin(const std::filesystem::path& path) {
  return read_own_file(path, "result", [](const hdf5::Handle& file) {
    if (!hdf5::has_attribute(file, "alpha")) refuse("it is another kind of file");
    Origin origin{read_identities(file)};
    for (std::size_t t = 0; t < origin.densities.size(); ++t) {
      if (!hdf5::has_attribute(file, density_name(t))) continue;
      DensityEstimate& density = origin.densities[t].emplace();
      hdf5::read_attribute(file, density_name(t), density.by_distance.points);
      hdf5::read_attribute(file, density_name(t) + "_area", density.area);
      if (density.by_distance.points.size() < 2) refuse("its estimate of nbar is damaged");
    }
    if (hdf5::has_attribute(file, "warnings")) {
      std::istringstream lines(hdf5::read_text_attribute(file, "warnings"));
      for (std::string line; std::getline(lines, line);) origin.warnings.push_back(line);
    }
    return origin;
  });
}

std::vector<double> randoms_summary(const Result& result) {
  const CatalogTotals& randoms = result.randoms();
  if (randoms.objects == 0) return {};
  std::vector<double> numbers{static_cast<double>(randoms.objects), randoms.weight,
                              randoms.total_weight};
  numbers.insert(numbers.end(), result.box_centre.begin(), result.box_centre.end());
  for (const Vec3& row : result.los_tensor) {
    numbers.insert(numbers.end(), row.begin(), row.end());
  }
  return numbers;
}

bool agree_to_rounding(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(x - y) <= 1e-11 * (1 + std::abs(x)); });
}

}  // namespace skypoles

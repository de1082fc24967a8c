#include "campaign/origin.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "observable/result_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

void write_identity(const hdf5::Handle& file, const std::string& role,
                    const std::optional<FilesIdentity>& identity) {
  if (!identity) return;
  hdf5::write_attribute(file, role + "_files_stamp", identity->stamp);
  hdf5::write_attribute(file, role + "_files_digest", identity->contents);
}

std::optional<FilesIdentity> read_identity(const hdf5::Handle& file, const std::string& role) {
  if (!hdf5::has_attribute(file, role + "_files_stamp")) return std::nullopt;
  FilesIdentity identity;
  hdf5::read_attribute(file, role + "_files_stamp", identity.stamp);
  hdf5::read_attribute(file, role + "_files_digest", identity.contents);
  return identity;
}

}  // namespace

void write_mock_result(const std::filesystem::path& path, const Result& result,
                       const Origin& origin) {
  write_own_file(path, false, [&](const hdf5::Handle& file) {
    fill_result(file, result);
    write_identity(file, "data", origin.data);
    write_identity(file, "randoms", origin.randoms);
    if (origin.density) {
      hdf5::write_attribute(file, "estimated_nbar", origin.density->by_distance.points);
      hdf5::write_attribute(file, "estimated_nbar_area", origin.density->area);
    }
    if (origin.warnings.empty()) return;
    hdf5::write_text_attribute(file, "warnings",
                               fmt::format("{}", fmt::join(origin.warnings, "\n")));
  });
}

Origin read_origin(const std::filesystem::path& path) {
  return read_own_file(path, "result", [](const hdf5::Handle& file) {
    if (!hdf5::has_attribute(file, "alpha")) refuse("it is another kind of file");
    Origin origin{read_identity(file, "data"), read_identity(file, "randoms")};
    if (hdf5::has_attribute(file, "estimated_nbar")) {
      DensityEstimate& density = origin.density.emplace();
      hdf5::read_attribute(file, "estimated_nbar", density.by_distance.points);
      hdf5::read_attribute(file, "estimated_nbar_area", density.area);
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

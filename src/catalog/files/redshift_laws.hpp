#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <span>

#include "core/maths/cosmology.hpp"
#include "core/maths/curve.hpp"
#include "skypoles/catalog/file_catalog.hpp"

namespace skypoles {

/// What a catalogue's options make of a redshift: its distance, and any density from a table.
class RedshiftLaws {
 public:
  /// It reads the options' tables.
  explicit RedshiftLaws(const FileCatalogOptions& options);

  /// The redshifts that they hold for.
  [[nodiscard]] double lowest() const { return lowest_; }
  [[nodiscard]] double highest() const { return highest_; }

  void to_distances(std::span<double> redshifts) const;
  [[nodiscard]] double redshift_at(double distance) const;
  [[nodiscard]] const std::optional<Curve>& density() const { return density_; }
  /// Warnings about the tables.
  [[nodiscard]] const std::vector<std::string>& doubts() const { return doubts_; }

 private:
  void cover(const Curve& table);

  std::optional<Cosmology> cosmology_;
  std::function<double(double)> tabulated_;
  std::optional<Curve> density_;
  std::vector<std::string> doubts_;
  double lowest_ = std::numeric_limits<double>::min();
  double highest_ = std::numeric_limits<double>::max();
};

}  // namespace skypoles

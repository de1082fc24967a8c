#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "catalog/files/expression.hpp"
#include "catalog/files/redshift_laws.hpp"
#include "core/box.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "tables/units.hpp"

namespace skypoles {

/// An expression that is a multiple of one column, but for an offset.
struct ScaledColumn {
  Cell cell;
  std::string name;  ///< For a message
  double factor;
};

/// Those among the three of each.
struct ScaledColumns {
  std::vector<ScaledColumn> position;
  std::vector<ScaledColumn> velocity;
};

/// A catalogue's expressions, bound to one table's columns: it turns rows into objects.
class ObjectRecipe {
 public:
  /// Without `laws`, the coordinates stay as they are. All three must outlive the recipe.
  ObjectRecipe(const FileCatalogOptions& options, const RedshiftLaws* laws, const Table& table);

  [[nodiscard]] std::span<const Cell> cells() const { return binder_.cells(); }
  /// Gives the selected rows of the table's last block, and refuses any that is unusable.
  void make_objects(const Block& block, std::vector<Object>& objects);

  /// Of those objects, with as many words for each as the options' `bits` name.
  [[nodiscard]] std::span<const std::uint64_t> bits() const { return bits_; }

  /// Likewise, with one for each of the options' statistic_weights.
  [[nodiscard]] std::span<const double> factors() const { return factors_; }

  /// Of the selected rows' coordinates so far.
  [[nodiscard]] const Extent& given_extent() const { return given_; }

  /// Warnings about units that the table states and that could not be used.
  [[nodiscard]] const std::vector<std::string>& doubts() const { return doubts_; }

  [[nodiscard]] ScaledColumns scaled_columns();

 private:
  /// One expression, and its values in the current block.
  struct Term {
    std::string label;
    Expression expression;
    std::span<const double> values{};
    double factor = 1;  ///< From the unit that its column states
    std::vector<double> converted{};

    void evaluate(const Block& block);
  };

  Term compile(std::string_view key, const std::string& text);
  Term compile_as(const std::string& label, const std::string& text);
  std::vector<Term> compile_vector(std::string_view key, const std::string& text);
  [[nodiscard]] std::vector<ScaledColumn> scaled_among(std::span<Term> terms) const;
  void heed_units(Term& term, Quantity quantity);
  void evaluate(const Block& block);
  [[nodiscard]] bool is_surely_sound() const;
  [[nodiscard]] bool is_in_range(Index row) const;
  void check_row(Index row) const;
  void check_value(const Term& term, Index row) const;
  void take_selected(const Term& term, std::vector<double>& values) const;
  void find_weights();
  void find_factors();
  void find_positions();
  void move_by_velocities();
  void bind_bits();

  const FileCatalogOptions& options_;
  const RedshiftLaws* laws_;
  const Table& table_;
  ColumnBinder binder_;
  std::vector<Term> position_;
  std::vector<Term> velocity_;
  Vec3 shift_by_speed_{};  ///< In Mpc/h, for 1 km/s along the line of sight
  std::vector<int> bit_slots_;
  std::optional<Term> weight_;
  std::optional<Term> fkp_weight_;
  std::optional<Term> nbar_;
  std::optional<Term> select_;
  std::vector<Term> statistic_weights_;
  const Block* block_ = nullptr;
  std::vector<Index> rows_;                         ///< Those that are selected
  std::array<std::vector<double>, 3> coordinates_;  ///< Of those rows, as are the next
  std::vector<double> weights_;
  std::vector<double> fkp_weights_;
  std::vector<double> nbars_;
  std::vector<std::uint64_t> bits_;
  std::vector<double> factors_;
  Extent given_;
  std::vector<std::string> doubts_;
};

}  // namespace skypoles

#include "catalog/object_recipe.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/refuse.hpp"
#include "core/sky_kernel.hpp"
#include "core/text.hpp"

namespace skypoles {

ObjectRecipe::ObjectRecipe(const FileCatalogOptions& options, const RedshiftLaws* laws,
                           const Table& table)
    : options_(options), laws_(laws), table_(table), binder_(table.columns()) {
  for (const std::string& text : split_list(options.position)) {
    position_.push_back(compile("position", text));
  }
  if (cells().empty()) refuse("{}.position uses no column", options.name);
  if (!options.weight.empty()) weight_ = compile("weight", options.weight);
  if (!options.fkp_weight.empty()) fkp_weight_ = compile("fkp-weight", options.fkp_weight);
  if (!options.nbar.empty()) nbar_ = compile("nbar", options.nbar);
  if (!options.select.empty()) select_ = compile("select", options.select);
}

ObjectRecipe::Term ObjectRecipe::compile(std::string_view key, const std::string& text) {
  const std::string label = fmt::format("{}.{} {}", options_.name, key, excerpt(text));
  try {
    return {label, Expression(text, binder_), {}};
  } catch (const InputError& error) {
    refuse("{}: {}", label, error.what());
  }
}

void ObjectRecipe::check_value(const Term& term, Index row) const {
  // A comparison would hide a NaN, so the inputs are checked too.
  const auto spelt = [](double x) { return std::isnan(x) ? "NaN or missing" : "infinite"; };
  for (const int slot : term.expression.unguarded_slots()) {
    const double input = (*block_)[slot][row];
    if (std::isfinite(input)) continue;
    refuse("{}: column {} is {}; to drop such rows, test it with isfinite() in {}.select",
           table_.locate(row), binder_.describe(slot), spelt(input), options_.name);
  }
  if (std::isfinite(term.values[row])) return;
  refuse("{}: {} is {}", table_.locate(row), term.label, spelt(term.values[row]));
}

bool ObjectRecipe::is_in_range(Index row) const {
  const double redshift = position_[2].values[row];
  return !(options_.zmin && redshift < *options_.zmin) &&
         !(options_.zmax && redshift >= *options_.zmax);
}

void ObjectRecipe::check_row(Index row) const {
  if (select_) check_value(*select_, row);
  if (select_ && select_->values[row] == 0) return;
  check_value(position_[2], row);
  if (!is_in_range(row)) return;
  for (const Term& term : position_) check_value(term, row);
  for (const auto* term : {&weight_, &nbar_, &fkp_weight_}) {
    if (*term) check_value(**term, row);
  }
  if (nbar_ && nbar_->values[row] < 0) {
    refuse("{}: {} is {}, a negative density", table_.locate(row), nbar_->label,
           nbar_->values[row]);
  }
  if (laws_ == nullptr) return;
  if (const double dec = position_[1].values[row]; std::abs(dec) > 90) {
    refuse("{}: the declination, {}, is {}, beyond 90 degrees", table_.locate(row),
           position_[1].label, dec);
  }
  const double redshift = position_[2].values[row];
  if (redshift <= 0) {
    refuse(
        "{}: the redshift, {}, is {}; to drop such rows, give zmin, or require it to be > 0 in "
        "{}.select",
        table_.locate(row), position_[2].label, redshift, options_.name);
  }
  if (redshift < laws_->lowest() || redshift > laws_->highest()) {
    refuse(
        "{}: the redshift, {}, is {}, beyond the range of distance-table or nz-table; give zmin "
        "and zmax",
        table_.locate(row), position_[2].label, redshift);
  }
}

/// A quick look at whole columns, which spares most blocks the checks of each row.
bool ObjectRecipe::is_surely_sound() const {
  constexpr double kHuge = std::numeric_limits<double>::max();
  const auto within = [](std::span<const double> values, double least, double most) {
    double outside = 0;
    for (const double value : values) outside = value >= least && value <= most ? outside : 1;
    return outside == 0;
  };
  const auto finite = [&](std::span<const double> values) { return within(values, -kHuge, kHuge); };
  bool sound =
      std::ranges::all_of(*block_, finite) && std::ranges::all_of(position_, finite, &Term::values);
  for (const auto* term : {&weight_, &fkp_weight_, &select_}) {
    sound = sound && (!*term || finite((*term)->values));
  }
  sound = sound && (!nbar_ || within(nbar_->values, 0, kHuge));
  return sound &&
         (laws_ == nullptr || (within(position_[1].values, -90, 90) &&
                               within(position_[2].values, laws_->lowest(), laws_->highest())));
}

void ObjectRecipe::evaluate(const Block& block) {
  block_ = &block;
  for (Term& term : position_) term.values = term.expression.evaluate(block);
  for (auto* term : {&weight_, &fkp_weight_, &nbar_, &select_}) {
    if (*term) (*term)->values = (*term)->expression.evaluate(block);
  }
  rows_.resize(block.front().size());
  std::iota(rows_.begin(), rows_.end(), 0);
  if (!is_surely_sound()) std::ranges::for_each(rows_, [&](Index row) { check_row(row); });
  if (select_) std::erase_if(rows_, [&](Index row) { return select_->values[row] == 0; });
  if (options_.zmin || options_.zmax) {
    std::erase_if(rows_, [&](Index row) { return !is_in_range(row); });
  }
}

void ObjectRecipe::find_positions() {
  for (int axis = 0; axis < 3; ++axis) {
    coordinates_[axis].resize(round_up(count_of(rows_), kSkyRun));
    const double* values = position_[axis].values.data();
    double low = given_.low[axis];
    double high = given_.high[axis];
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const double value = coordinates_[axis][i] = values[rows_[i]];
      low = std::min(low, value);
      high = std::max(high, value);
    }
    given_.low[axis] = low;
    given_.high[axis] = high;
  }
  if (laws_ == nullptr) return;
  auto& [ra, dec, redshift] = coordinates_;
  laws_->to_distances(std::span(redshift).first(rows_.size()));
  sky_to_cartesian(ra, dec, redshift);
}

void ObjectRecipe::make_objects(const Block& block, std::vector<Object>& objects) {
  evaluate(block);
  find_positions();
  objects.resize(rows_.size());
  const double p0 = options_.fkp_p0.value_or(0);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Index row = rows_[i];
    double nbar = nbar_ ? nbar_->values[row] : 0;
    if (laws_ != nullptr && laws_->density()) nbar = (*laws_->density())(position_[2].values[row]);
    objects[i] = {{coordinates_[0][i], coordinates_[1][i], coordinates_[2][i]},
                  weight_ ? weight_->values[row] : 1,
                  fkp_weight_ ? fkp_weight_->values[row] : 1 / (1 + nbar * p0),
                  nbar};
  }
}

}  // namespace skypoles

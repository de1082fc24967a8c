#include "catalog/object_recipe.hpp"

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {

ObjectRecipe::ObjectRecipe(const FileCatalogOptions& options, const Cosmology* cosmology,
                           const Table& table)
    : options_(options), cosmology_(cosmology), table_(table), binder_(table.columns()) {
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

double ObjectRecipe::value(const Term& term, Index row) const {
  bool finite = std::isfinite(term.values[row]);
  // A comparison would hide a NaN, so the inputs are checked too.
  for (const int slot : term.expression.unguarded_slots()) {
    finite = finite && std::isfinite((*block_)[slot][row]);
  }
  if (!finite) refuse_value(term, row);
  return term.values[row];
}

void ObjectRecipe::refuse_value(const Term& term, Index row) const {
  const auto spelt = [](double x) { return std::isnan(x) ? "NaN or missing" : "infinite"; };
  for (const int slot : term.expression.unguarded_slots()) {
    const double input = (*block_)[slot][row];
    if (std::isfinite(input)) continue;
    refuse("{}: column {} is {}; to drop such rows, test it with isfinite() in {}.select",
           table_.locate(row), binder_.describe(slot), spelt(input), options_.name);
  }
  refuse("{}: {} is {}", table_.locate(row), term.label, spelt(term.values[row]));
}

Vec3 ObjectRecipe::position(Index row) const {
  const Vec3 given{value(position_[0], row), value(position_[1], row), value(position_[2], row)};
  if (cosmology_ == nullptr) return given;
  const auto [ra, dec, redshift] = given;
  if (std::abs(dec) > 90) {
    refuse("{}: the declination, {}, is {}, beyond 90 degrees", table_.locate(row),
           position_[1].label, dec);
  }
  if (redshift <= 0) {
    refuse("{}: the redshift, {}, is {}; to drop such rows, require it to be > 0 in {}.select",
           table_.locate(row), position_[2].label, redshift, options_.name);
  }
  return sky_to_cartesian(ra, dec, cosmology_->distance(redshift));
}

Object ObjectRecipe::object(Index row) const {
  Object object{position(row)};
  if (weight_) object.weight = value(*weight_, row);
  if (nbar_) object.nbar = value(*nbar_, row);
  if (object.nbar < 0) {
    refuse("{}: {} is {}, a negative density", table_.locate(row), nbar_->label, object.nbar);
  }
  if (fkp_weight_) {
    object.fkp_weight = value(*fkp_weight_, row);
  } else if (options_.fkp_p0) {
    object.fkp_weight = 1 / (1 + object.nbar * *options_.fkp_p0);
  }
  return object;
}

void ObjectRecipe::append_objects(const Block& block, std::vector<Object>& objects) {
  block_ = &block;
  for (Term& term : position_) term.values = term.expression.evaluate(block);
  for (auto* term : {&weight_, &fkp_weight_, &nbar_, &select_}) {
    if (*term) (*term)->values = (*term)->expression.evaluate(block);
  }
  for (Index row = 0; row < count_of(block.front()); ++row) {
    if (!select_ || value(*select_, row) != 0) objects.push_back(object(row));
  }
}

}  // namespace skypoles

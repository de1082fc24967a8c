#include "catalog/files/object_recipe.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

#include "catalog/files/sky_loops.hpp"
#include "catalog/scan/scan_loops.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles {

namespace {

/// With no branch, which would be as good as random.
void keep_if(std::vector<Index>& rows, const auto& is_kept) {
  std::size_t count = 0;
  for (const Index row : rows) {
    rows[count] = row;
    count += static_cast<std::size_t>(is_kept(row));
  }
  rows.resize(count);
}

}  // namespace

ObjectRecipe::ObjectRecipe(const FileCatalogOptions& options, const RedshiftLaws* laws,
                           const Table& table)
    : options_(options), laws_(laws), table_(table), binder_(table.columns()) {
  position_ = compile_vector("position", options.position);
  if (cells().empty()) refuse("{}.position uses no column", options.name);
  if (!options.weight.empty()) weight_ = compile("weight", options.weight);
  if (!options.fkp_weight.empty()) fkp_weight_ = compile("fkp-weight", options.fkp_weight);
  if (!options.nbar.empty()) nbar_ = compile("nbar", options.nbar);
  if (!options.select.empty()) select_ = compile("select", options.select);
  for (const auto& [statistic, text] : options.statistic_weights) {
    statistic_weights_.push_back(compile_as(
        fmt::format("{}.weight {} for the {}", statistic, excerpt(text), options.name), text));
  }
  const bool is_sky = options.coordinates == Coordinates::sky;
  for (int axis = 0; axis < std::min<Index>(count_of(position_), 3); ++axis) {
    const Quantity on_sky = axis < 2 ? Quantity::angle : Quantity::redshift;
    heed_units(position_[axis], is_sky ? on_sky : Quantity::length);
  }
  if (nbar_) heed_units(*nbar_, Quantity::density);
  if (!options.bits.empty()) bind_bits();
  if (options.velocity.empty() || !options.redshift || !options.omega_m) return;
  velocity_ = compile_vector("velocity", options.velocity);
  for (Term& term : velocity_) heed_units(term, Quantity::velocity);
  // s = x + v / (a H), with H in units of 100 h km/s/Mpc
  const double expansion = Cosmology(*options.omega_m, options.omega_k, options.w0, options.wa)
                               .expansion(*options.redshift);
  shift_by_speed_ = scaled(unit(options.los), (1 + *options.redshift) / (100 * expansion));
}

/// From three expressions, or from one in columns of three.
std::vector<ObjectRecipe::Term> ObjectRecipe::compile_vector(std::string_view key,
                                                             const std::string& text) {
  const std::vector<std::string> parts = split_list(text);
  std::vector<Term> terms;
  if (parts.size() != 1) {
    for (const std::string& part : parts) terms.push_back(compile(key, part));
    return terms;
  }
  for (int axis = 0; axis < 3; ++axis) {
    binder_.set_axis(axis);
    terms.push_back(compile(key, text));
  }
  binder_.set_axis(std::nullopt);
  if (!text.empty() &&
      std::ranges::equal(terms[0].expression.slots(), terms[1].expression.slots())) {
    refuse("{}.{} needs three expressions, or a column of three, and {} is neither", options_.name,
           key, excerpt(text));
  }
  return terms;
}

std::vector<ScaledColumn> ObjectRecipe::scaled_among(std::span<Term> terms) const {
  const Block trial(cells().size(), {1, 2, 3});
  std::vector<ScaledColumn> scaled;
  for (Term& term : terms) {
    if (term.expression.slots().size() != 1) continue;
    const int slot = term.expression.slots()[0];
    const std::span<const double> y = term.expression.evaluate(trial);
    const double slope = y[1] - y[0];
    if (!(std::abs(y[2] - y[1] - slope) < 1e-6 * std::abs(slope))) continue;
    scaled.push_back({cells()[slot], binder_.describe(slot), slope * term.factor});
  }
  return scaled;
}

ScaledColumns ObjectRecipe::scaled_columns() {
  return {scaled_among(position_), scaled_among(velocity_)};
}

void ObjectRecipe::bind_bits() {
  try {
    for (const std::string& name : split_list(options_.bits)) {
      std::ranges::copy(binder_.bind_bits(unquote(name)), std::back_inserter(bit_slots_));
    }
  } catch (const InputError& error) {
    refuse("{}.bits: {}", options_.name, error.what());
  }
}

// A formula sees the numbers as they are stored, so one that already converts them stays right.
void ObjectRecipe::heed_units(Term& term, Quantity quantity) {
  for (const int slot : term.expression.slots()) {
    const std::string unit = stated_unit(binder_.column(slot));
    const std::optional<double> factor = conversion(unit, quantity);
    if (factor && term.expression.is_one_column()) {
      term.factor = *factor;
    } else if (factor != 1 && !term.expression.scales()) {
      doubts_.push_back(doubt_about_unit(term.label, quantity, binder_.describe(slot), unit) +
                        "; multiply it by what converts it, or by 1 if it is right");
    }
  }
}

void ObjectRecipe::Term::evaluate(const Block& block) {
  values = expression.evaluate(block);
  if (factor == 1) return;
  converted.assign(values.begin(), values.end());
  for (double& value : converted) value *= factor;
  values = converted;
}

ObjectRecipe::Term ObjectRecipe::compile(std::string_view key, const std::string& text) {
  return compile_as(fmt::format("{}.{} {}", options_.name, key, excerpt(text)), text);
}

ObjectRecipe::Term ObjectRecipe::compile_as(const std::string& label, const std::string& text) {
  const auto cosmology = [this] {
    return Cosmology(*options_.omega_m, options_.omega_k, options_.w0, options_.wa);
  };
  try {
    return {label,
            Expression(text, binder_, options_.omega_m ? cosmology : Expression::CosmologyOf{})};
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
  // An object at the observer has no line of sight, so zmin = 0 leaves it out.
  const bool is_below =
      options_.zmin == 0 ? redshift <= 0 : options_.zmin && redshift < *options_.zmin;
  const bool is_above = options_.zmax && redshift >= *options_.zmax;
  return static_cast<int>(is_below) + static_cast<int>(is_above) == 0;
}

void ObjectRecipe::check_row(Index row) const {
  if (select_) check_value(*select_, row);
  if (select_ && select_->values[row] == 0) return;
  check_value(position_[2], row);
  if (!is_in_range(row)) return;
  for (const Term& term : position_) check_value(term, row);
  for (const Term& term : velocity_) check_value(term, row);
  for (const Term& term : statistic_weights_) check_value(term, row);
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
        "{}: the redshift, {}, is {}; to drop such rows, give zmin as 0 or more, or require it to "
        "be > 0 in "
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
  // Most terms are plain columns, which are looked at once.
  std::map<const double*, ValueRange> ranges;
  const auto within = [&](std::span<const double> values, double least, double most) {
    const auto [known, is_new] = ranges.try_emplace(values.data());
    if (is_new) known->second = range_of(values);
    return known->second.is_finite && known->second.low >= least && known->second.high <= most;
  };
  const auto finite = [&](std::span<const double> values) { return within(values, -kHuge, kHuge); };
  bool sound = std::ranges::all_of(*block_, finite) &&
               std::ranges::all_of(position_, finite, &Term::values) &&
               std::ranges::all_of(velocity_, finite, &Term::values) &&
               std::ranges::all_of(statistic_weights_, finite, &Term::values);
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
  for (Term& term : position_) term.evaluate(block);
  for (Term& term : velocity_) term.evaluate(block);
  for (Term& term : statistic_weights_) term.evaluate(block);
  for (auto* term : {&weight_, &fkp_weight_, &nbar_, &select_}) {
    if (*term) (*term)->evaluate(block);
  }
  rows_.resize(block.front().size());
  std::iota(rows_.begin(), rows_.end(), 0);
  if (!is_surely_sound()) std::ranges::for_each(rows_, [&](Index row) { check_row(row); });
  if (select_) keep_if(rows_, [&](Index row) { return select_->values[row] != 0; });
  if (options_.zmin || options_.zmax) keep_if(rows_, [&](Index row) { return is_in_range(row); });
}

/// The term's values in the selected rows, and then some spare ones up to a whole run.
void ObjectRecipe::take_selected(const Term& term, std::vector<double>& values) const {
  values.resize(round_up(count_of(rows_), kSkyRun));
  if (rows_.size() == term.values.size()) {
    std::ranges::copy(term.values, values.begin());
  } else {
    std::ranges::transform(rows_, values.begin(), [&](Index row) { return term.values[row]; });
  }
}

void ObjectRecipe::find_weights() {
  const auto take = [&](const std::optional<Term>& term, double absent, std::vector<double>& to) {
    term ? take_selected(*term, to) : to.resize(rows_.size(), absent);
  };
  take(weight_, 1, weights_);
  take(nbar_, 0, nbars_);
  take(fkp_weight_, 1, fkp_weights_);
  for (std::size_t i = 0; laws_ != nullptr && laws_->density() && i < rows_.size(); ++i) {
    nbars_[i] = (*laws_->density())(position_[2].values[rows_[i]]);
  }
  const double p0 = options_.fkp_p0.value_or(0);
  if (fkp_weight_ || p0 == 0) return;
  for (std::size_t i = 0; i < rows_.size(); ++i) fkp_weights_[i] = 1 / (1 + nbars_[i] * p0);
}

void ObjectRecipe::find_factors() {
  factors_.clear();
  for (std::size_t i = 0; !statistic_weights_.empty() && i < rows_.size(); ++i) {
    for (const Term& term : statistic_weights_) factors_.push_back(term.values[rows_[i]]);
  }
}

void ObjectRecipe::find_positions() {
  for (int axis = 0; axis < 3; ++axis) {
    take_selected(position_[axis], coordinates_[axis]);
    const ValueRange range = range_of(std::span(coordinates_[axis]).first(rows_.size()));
    given_.low[axis] = std::min(given_.low[axis], range.low);
    given_.high[axis] = std::max(given_.high[axis], range.high);
  }
  if (laws_ == nullptr) return;
  auto& [ra, dec, redshift] = coordinates_;
  laws_->to_distances(std::span(redshift).first(rows_.size()));
  sky_to_cartesian(ra, dec, redshift);
}

void ObjectRecipe::move_by_velocities() {
  const Vec3 los = unit(options_.los);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Index row = rows_[i];
    const double speed =
        dot(los, {velocity_[0].values[row], velocity_[1].values[row], velocity_[2].values[row]});
    for (int axis = 0; axis < 3; ++axis) coordinates_[axis][i] += speed * shift_by_speed_[axis];
  }
}

void ObjectRecipe::make_objects(const Block& block, std::vector<Object>& objects) {
  evaluate(block);
  find_weights();
  find_factors();
  find_positions();
  if (velocity_.size() == 3) move_by_velocities();
  bits_.resize(rows_.size() * bit_slots_.size());
  for (std::size_t i = 0; i < bits_.size(); ++i) {
    bits_[i] =
        unpacked_bits(block[bit_slots_[i % bit_slots_.size()]][rows_[i / bit_slots_.size()]]);
  }
  objects.resize(rows_.size());
  const auto& [x, y, z] = coordinates_;
  for (std::size_t i = 0; i < objects.size(); ++i) {
    objects[i] = {{x[i], y[i], z[i]}, weights_[i], fkp_weights_[i], nbars_[i]};
  }
}

}  // namespace skypoles

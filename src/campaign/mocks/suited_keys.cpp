#include "campaign/mocks/suited_keys.hpp"

#include <fmt/ranges.h>

#include "catalog/files/expression.hpp"
#include "core/progress.hpp"
#include "core/text/quoting.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/mock_rows.hpp"

namespace skypoles {
namespace {

void set_defaults(const MockDesign& design, Options& options) {
  if (design.box) {
    if (options.is_of_preset("box")) options.unset("box");
    options.set_default("periodic", "true");
    options.set_default("box", fmt::format("{}", *design.box));
    if (design.distortion != Distortion::none) {
      options.set_default("los", std::string(1, "xyz"[static_cast<int>(design.distortion)]));
    }
    return;
  }
  options.set_default("omega-m", fmt::format("{}", design.omega_m));
  options.set_default("data.nbar", "NZ");
  options.set_default("randoms.nbar", "NZ");
  if (has_second_tracer(options, "mock.")) {
    for (const char* key : {"data2.nbar", "randoms2.nbar"}) options.set_default(key, "NZ");
  }
  if (!options.has("randoms.files")) options.set_default("mock.randoms", "50");
}

/// Why a list of expressions cannot be had from these columns, if it cannot.
std::optional<std::string> fault_in(const std::string& text, const std::vector<Column>& columns) {
  ColumnBinder binder(columns);
  try {
    for (const std::string& part : split_list(text)) {
      const Expression trial(part, binder, [] { return Cosmology(1); });
    }
  } catch (const InputError& error) {
    return error.what();
  }
  return std::nullopt;
}

/// Returns whether it was dropped. A preset's columns by number are not the mocks', but for the
/// position.
bool drop_if_unsuited(Options& options, const std::string& role, const std::string& name,
                      const std::vector<Column>& columns) {
  const std::string key = role + '.' + name;
  if (!options.given(key)) return false;
  const std::optional<std::string> fault = fault_in(options.text(key), columns);
  if (!options.is_of_preset(key)) {
    if (!fault) return false;
    options.reject(key, fmt::format("in the built-in mocks, {}; to leave it out, give --{} ''{}",
                                    *fault, key, name == "fkp-weight" ? " and --fkp-p0" : ""));
  }
  if (!fault && (name == "position" || options.text(key).find('$') == std::string::npos)) {
    return false;
  }
  options.unset(key);
  return true;
}

}  // namespace

Options suited_to(const MockDesign& design, Options options, const Observer& observer) {
  set_defaults(design, options);
  const std::vector<Column> columns = columns_in_memory(!design.box);
  std::vector<std::string> dropped;
  for (const std::string role : {"data", "randoms", "data2", "randoms2"}) {
    if (role.starts_with("randoms") && !options.has("mock.randoms")) continue;
    if (role.ends_with('2') && !has_second_tracer(options, "mock.")) continue;
    for (const std::string name : {"position", "weight", "fkp-weight", "nbar", "select"}) {
      if (drop_if_unsuited(options, role, name, columns)) {
        dropped.push_back(fmt::format("{}.{}", role, name));
      }
    }
  }
  if (dropped.empty()) return options;
  if (std::ranges::count(dropped, "data.fkp-weight") > 0) {
    options.supply("fkp-p0", "1e4", "the mocks");
  }
  note_that(observer,
            "the built-in mocks lack the columns of the preset's {}, which are left out{}",
            fmt::join(dropped, ", "),
            options.has("fkp-p0") ? "; taking fkp-p0 = " + options.text("fkp-p0") : "");
  return options;
}

}  // namespace skypoles

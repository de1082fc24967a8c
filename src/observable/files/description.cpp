#include "observable/files/description.hpp"

#include <algorithm>

#include "config/config_text.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "storage/hdf5_read.hpp"

namespace skypoles {
namespace {

int read_number(const hdf5::Handle& owner, const std::string& name) {
  int number = 0;
  hdf5::read_attribute(owner, name, number);
  return number;
}

}  // namespace

void write_description(const hdf5::Handle& owner, const Spectrum& spectrum, Index position) {
  visit_description(spectrum, position, [&]<class T>(const char* name, const T& value) {
    if constexpr (std::is_same_v<T, std::string>) {
      hdf5::write_text_attribute(owner, name, value);
    } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      hdf5::write_texts_attribute(owner, name, value);
    } else {
      hdf5::write_attribute(owner, name, value);
    }
  });
}

bool has_description(const hdf5::Handle& owner) { return hdf5::has_attribute(owner, "statistic"); }

std::pair<Index, Spectrum> read_description(const hdf5::Handle& owner) {
  Spectrum spectrum{};
  for_each_text(spectrum, [&](const char* name, std::string& text) {
    text = hdf5::read_text_attribute(owner, name);
  });
  spectrum.kind.sides = read_number(owner, "sides");
  spectrum.kind.has_sorted_sides = read_number(owner, "has_sorted_sides") != 0;
  spectrum.is_reduced = read_number(owner, "is_reduced") != 0;
  std::vector<int> ells;
  hdf5::read_attribute(owner, "ells", ells);
  const std::vector<std::string> names =
      hdf5::read_texts(hdf5::open_attribute(owner, "multipoles"));
  if (names.size() != ells.size() || spectrum.kind.sides < 1 || spectrum.kind.sides > 8) {
    refuse("the description of its {} is damaged", spectrum.group());
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    spectrum.multipoles.push_back({.name = names[i], .ell = ells[i]});
  }
  return {read_number(owner, "position"), spectrum};
}

std::pair<Index, Spectrum> description_of_0_2(const std::string& group,
                                              const std::vector<std::string>& names,
                                              const std::string& config) {
  const std::array kinds{SpectrumKind{"power", "P", "modes", 1, false, "", "shells"},
                         SpectrumKind{"bispectrum", "B", "triangles", 3, true, "Q", "scoccimarro"}};
  const std::size_t split = std::min(group.find('_'), group.size());
  const auto* kind = std::ranges::find(kinds, group.substr(0, split), &SpectrumKind::statistic);
  if (kind == kinds.end()) {
    refuse("it holds {}, which does not say what statistic it is", excerpt(group));
  }
  Spectrum spectrum{.kind = *kind, .tracers = group.substr(std::min(split + 1, group.size()))};
  const auto is_plain = [&](const std::string& name) { return name.starts_with(kind->symbol); };
  spectrum.is_reduced = spectrum.has_reduced() && !names.empty() &&
                        names[0].starts_with(kind->reduced_symbol) &&
                        std::ranges::none_of(names, is_plain);
  for (const std::string& name : names) {
    if (name.size() < 2 || !name.starts_with(spectrum.symbol())) continue;
    if (std::ranges::count(spectrum.multipoles, name.substr(1), &Multipole::name) > 0) continue;
    spectrum.multipoles.push_back({.name = name.substr(1), .ell = name[1] - '0'});
  }
  const std::string key = kind->statistic + ".multipoles";
  const std::vector<std::string> order = options_in(config, {key}).words(key);
  std::ranges::stable_sort(spectrum.multipoles, {}, [&](const Multipole& multipole) {
    return std::ranges::find(order, multipole.name);
  });
  return {kind - kinds.begin(), spectrum};
}

}  // namespace skypoles

#include "catalog/files/range_cuts.hpp"

#include <cmath>
#include <limits>
#include <regex>

#include "core/text/parsing.hpp"

namespace skypoles {

void RangeCut::apply(std::span<const double> values, std::span<double> kept) const {
  const double low = least;  // No store can alias a local copy
  const double high = most;
#pragma omp simd
  for (std::size_t row = 0; row < kept.size(); ++row) {
    const double above = values[row] >= low ? kept[row] : 0;
    kept[row] = values[row] <= high ? above : 0;
  }
}

std::vector<RangeCut> range_cuts_of(const std::string& formula) {
  constexpr double kEndless = std::numeric_limits<double>::infinity();
  const std::regex pattern(R"(column(\d+) ([<>])(=?) (- )?([\d.]\S*) (&& |$))");
  std::vector<RangeCut> cuts;
  std::smatch found;
  for (auto rest = formula.begin(); rest != formula.end(); rest = found[0].second) {
    if (!std::regex_search(rest, formula.end(), found, pattern,
                           std::regex_constants::match_continuous)) {
      return {};
    }
    const std::optional<double> size = parse_number(found.str(5));
    if (!size) return {};
    const double open_end = found[2] == "<" ? -kEndless : kEndless;
    double edge = (found[4].matched ? -1 : 1) * *size;
    if (found.length(3) == 0) edge = std::nextafter(edge, open_end);
    cuts.push_back({std::stoi(found.str(1)), std::min(edge, open_end), std::max(edge, open_end)});
  }
  return cuts;
}

}  // namespace skypoles

#include "observable/matrix.hpp"

namespace skypoles {

void Matrix::set_values(std::span<const double> flat) {
  const Index width = count_entries(columns);
  for (auto row = flat.begin(); width > 0 && flat.end() - row >= width; row += width) {
    values.emplace_back(row, row + width);
  }
}

Index count_entries(const Observable& observable) {
  Index entries = 0;
  for (const Spectrum& spectrum : observable) {
    entries += spectrum.size() * count_of(spectrum.multipoles);
  }
  return entries;
}

std::vector<std::span<const Spectrum>> groups_of(const Observable& observable) {
  std::vector<std::string> paths(observable.size());
  std::ranges::transform(observable, paths.begin(), &Spectrum::path);
  std::vector<std::span<const Spectrum>> groups;
  for (const Range& run : runs_of(paths)) groups.emplace_back(&observable[run.begin], run.size());
  return groups;
}

TheoryBasis theory_basis(const Matrix& window) {
  using enum TheoryBasis;
  const Spectrum& theory = window.columns.at(0);
  if (theory.kind.sides == 2 && theory.edges(0, 0)[0] < theory.edges(0, 0)[1]) return pole_bins;
  return std::array{shells, poles, triangles}.at(theory.kind.sides - 1);
}

std::vector<std::string> order_names(TheoryBasis basis) {
  if (basis == TheoryBasis::shells) return {"ell"};
  if (basis == TheoryBasis::triangles) return {"ell", "m"};
  return {"ell1", "ell2", "ell"};
}

Spectrum blank_theory(TheoryBasis basis) {
  const auto [sides, lsstypes_basis] =
      std::array{std::pair(1, ""), std::pair(3, "scoccimarro"), std::pair(2, "sugiyama"),
                 std::pair(2, "sugiyama")}[static_cast<int>(basis)];
  return {{.statistic = "theory",
           .symbol = "",
           .counted = "",
           .sides = sides,
           .lsstypes_basis = lsstypes_basis}};
}

Spectrum theory_at_nodes(TheoryBasis basis, std::string name, std::vector<double> k) {
  Spectrum theory = blank_theory(basis);
  std::vector<ShellBounds> edges(k.size());
  std::ranges::transform(k, edges.begin(), [](double side) { return ShellBounds{side, side}; });
  const std::vector<double> zeros(k.size() / theory.kind.sides);
  theory.bins = Bins::of_edges({}, edges, std::move(k), std::vector<Index>(zeros.size(), 1));
  theory.multipoles = {{std::move(name), zeros, zeros}};
  return theory;
}

}  // namespace skypoles

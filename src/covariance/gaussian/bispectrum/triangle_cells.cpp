#include "covariance/gaussian/bispectrum/triangle_cells.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace skypoles::gaussian {
namespace {

std::set<double> edges_of(std::span<const Contribution> parts) {
  std::set<double> edges;
  for (const Contribution& part : parts) {
    double last = 0;
    for (const Index bin : part.used_bins()) {
      for (int side = 0; side < part.measured.kind.sides; ++side) {
        const auto [lower, upper] = part.measured.edges(bin, side);
        edges.insert({lower, upper});
        last = std::max(last, upper);
      }
    }
    // Sugiyama's third side has any length up to the sum of the others.
    if (part.form.has_free_leg()) edges.insert({0, 2 * last});
  }
  return edges;
}

Shells common_shells(std::span<const Contribution> parts, bool is_survey) {
  std::vector<double> edges;
  for (const double upper : edges_of(parts)) {
    if (!edges.empty() && upper <= edges.back() * (1 + kEdgeTolerance)) continue;
    while (is_survey && !edges.empty()) {
      const double left = upper - edges.back();
      const double pieces = std::ceil(left / std::max(0.0051, 0.26 * edges.back()));
      if (pieces == 1) break;
      edges.push_back(edges.back() + left / pieces);
    }
    edges.push_back(upper);
  }
  return Shells(std::move(edges));
}

/// The cells whose triangles can close.
std::vector<TriangleCells::Cell> closed_cells(const Shells& shells) {
  std::vector<TriangleCells::Cell> cells;
  for (int i = 0; i < shells.size(); ++i) {
    for (int j = 0; j <= i; ++j) {
      for (int k = 0; k <= j; ++k) {
        if (shells.lower(i) >= (shells.upper(j) + shells.upper(k)) * (1 - kEdgeTolerance)) continue;
        cells.push_back({{i, j, k}, {}, {}});
      }
    }
  }
  return cells;
}

/// By their shells, with none for a side that is not binned.
std::map<Int3, Index> bins_by_shells(const Contribution& part) {
  std::map<Int3, Index> bins;
  for (const Index bin : part.used_bins()) bins[part.shells(bin)] = bin;
  return bins;
}

}  // namespace

TriangleCells::TriangleCells(std::span<const Contribution> parts, bool is_survey)
    : parts_(parts), shells_(common_shells(parts, is_survey)), cells_(closed_cells(shells_)) {
  for (int part = 0; part < count_of(parts); ++part) add_members(part);
  std::erase_if(cells_, [](const Cell& cell) { return cell.members.empty(); });
}

void TriangleCells::add_members(int part) {
  const Contribution& own = parts_[part];
  const Shells measured = shells_of(own.measured);
  const std::map<Int3, Index> bins = bins_by_shells(own);
  for (Cell& cell : cells_) {
    for (const Int3& order : kOrders) {
      Int3 shells{Shells::kNone, Shells::kNone, Shells::kNone};
      for (int side = 0; side < own.measured.kind.sides; ++side) {
        shells[side] = measured.find(square(shells_.centre(cell.shells[order[side]])));
      }
      const auto found = bins.find(shells);
      if (found == bins.end()) continue;
      const Index bin = found->second;
      const auto alike = std::ranges::find_if(cell.members, [&](const Member& member) {
        return member.part == part && own.places[member.bin] == own.places[bin];
      });
      const bool is_new = alike == cell.members.end();
      Member member{part, bin, order, is_new ? count_of(cell.entries) : alike->slot, {}};
      for (int leg = 0; leg < 3; ++leg) member.fields[order[leg]] = own.fields[leg];
      cell.members.push_back(member);
      for (Index m = 0; m < own.multipoles() && is_new; ++m) {
        cell.entries.push_back(own.entry(m, bin));
      }
    }
  }
}

double TriangleCells::weight(const Member& member, Index multipole,
                             const Triangle& triangle) const {
  const auto [a, b, c] = member.order;
  return scale(member) * parts_[member.part].form.multipoles[multipole](
                             std::array{triangle.sides[a], triangle.sides[b], triangle.sides[c]});
}

}  // namespace skypoles::gaussian

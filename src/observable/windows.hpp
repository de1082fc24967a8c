#pragma once

#include <optional>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

/// The columns of one multipole of a bispectrum's theory.
struct NodeBlock {
  std::vector<int> orders;  ///< ℓ and m of a triangle, or Sugiyama's ℓ1, ℓ2 and L
  std::vector<double> k;    ///< [node][side]

  [[nodiscard]] int sides() const { return orders.size() == 2 ? 3 : 2; }
  [[nodiscard]] Index size() const { return count_of(k) / sides(); }
  [[nodiscard]] std::vector<std::string> order_names() const {
    if (sides() == 3) return {"ell", "m"};
    return {"ell1", "ell2", "ell"};
  }
};

inline Index count_columns(const std::vector<NodeBlock>& blocks) {
  Index columns = 0;
  for (const NodeBlock& block : blocks) columns += block.size();
  return columns;
}

/// The same blocks, with an entry for each column.
struct ColumnLabels {
  std::vector<std::vector<int>> orders;  ///< [which order][column]
  std::vector<double> k;                 ///< [column][side]

  explicit ColumnLabels(const std::vector<NodeBlock>& blocks) : orders(blocks[0].orders.size()) {
    for (const NodeBlock& block : blocks) {
      k.insert(k.end(), block.k.begin(), block.k.end());
      for (std::size_t i = 0; i < orders.size(); ++i) {
        orders[i].insert(orders[i].end(), block.size(), block.orders[i]);
      }
    }
  }
};

/// Takes a theory on nodes to a spectrum's multipoles.
struct NodeMatrix {
  std::vector<NodeBlock> theory{};
  /// [bin][multipole][column]. While a window is made, a bin is empty on all ranks but its owner.
  std::vector<std::vector<double>> by_bin{};

  /// As [row][column], if it has all the bins.
  [[nodiscard]] std::vector<double> values() const {
    const Index columns = count_columns(theory);
    std::vector<double> all;
    all.reserve(by_bin.size() * by_bin[0].size());
    for (Index first = 0; first < count_of(by_bin[0]); first += columns) {
      for (const std::vector<double>& rows : by_bin) {
        all.insert(all.end(), rows.begin() + first, rows.begin() + first + columns);
      }
    }
    return all;
  }

  /// The rank that makes a bin's rows.
  static int owner(Index bin, int ranks) { return static_cast<int>(bin % ranks); }
};

/// In either basis.
struct BispectrumWindow {
  Spectrum observed;  ///< Its values are zeros
  /// From multipoles of triangles, and in the Sugiyama basis also from that basis's own.
  std::vector<NodeMatrix> matrices{};
  std::vector<double> sampling_error{};  ///< For each row, as a part of its bin's monopole
};

/// What a window's file holds.
struct Windows {
  std::vector<Window> power{};  ///< The first tracer's own comes first
  std::vector<BispectrumWindow> bispectra{};
  std::optional<double> effective_redshift{};
  std::string config{};
};

/// Its spectrum's group in a result, such as "power_12".
inline std::string group_of(const Window& window) {
  return window.tracers.empty() ? "power" : "power_" + window.tracers;
}

}  // namespace skypoles

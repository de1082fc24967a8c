#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>
#include <numeric>

#include "covariance/gaussian/bispectrum/smooth_cell.hpp"
#include "covariance/gaussian/exact/bin_corrections.hpp"
#include "covariance/gaussian/field_moments.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// What the power between two weightings is multiplied by. Where they differ, three legs lose their
/// overlap once, and not once each.
double shared_overlap(const CapModel& model, int first, int second) {
  const FieldList& list = model.powers.fields();
  const int a = list.field(0, list.weighting(first));
  const int b = list.field(0, list.weighting(second));
  if (a == b) return 1;
  const auto correlation = [&](int legs) {
    const auto moment = [&](int one, int other) {
      std::vector fields(legs, one);
      fields.insert(fields.end(), legs, other);
      return density_moment(model, fields);
    };
    return moment(a, b) / std::sqrt(moment(a, a) * moment(b, b));
  };
  return correlation(1) > 0 ? std::cbrt(correlation(3)) / correlation(1) : 0;
}

/// A survey's covariance of B, were its modes spread evenly and its profiles all alike. It is a
/// product of overlaps, patterns and powers. Each is positive definite, and so it is too.
class SmoothBispectrum {
 public:
  /// Collective.
  SmoothBispectrum(const CapModel& model, const TriangleCells& cells,
                   std::span<const BinBlock> blocks, Index entries)
      : blocks_(blocks),
        entries_(entries),
        fields_(model.powers.fields().size()),
        overlaps_(model, cells.shells(), usual_width(edges_of(blocks))),
        cells_(cells.cells().size()),
        cells_of_(blocks.size()) {
    const auto ratios = lattice_ratios(model.box, cells);
    model.crew.for_each(count_of(cells_), [&](Index i, int /*thread*/) {
      cells_[i] = SmoothCell::of(model, cells, cells.cells()[i], overlaps_, ratios);
    });
    for (const SmoothCell& cell : cells_) shells_.push_back(cell.shells);
    find_powers(model, cells.shells());
    list_cells();
  }

  [[nodiscard]] SymmetricMatrix within(Index block) const {
    const std::vector<Index>& entries = blocks_[block].entries;
    const Index size = count_of(entries);
    SymmetricMatrix matrix(size);
    for_each_term(block, cells_of_[block], [&](Index row, Index entry, double value) {
      const Index column = std::ranges::find(entries, entry) - entries.begin();
      if (column <= row) matrix.lower(row, column) += value;
    });
    return matrix;
  }

  [[nodiscard]] std::vector<double> rows(Index block) const {
    std::vector<Index> all(cells_.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<double> rows(blocks_[block].size() * entries_);
    for_each_term(block, all, [&](Index row, Index entry, double value) {
      rows[row * entries_ + entry] += value;
    });
    return rows;
  }

 private:
  static std::vector<ShellBounds> edges_of(std::span<const BinBlock> blocks) {
    std::vector<ShellBounds> edges;
    for (const BinBlock& block : blocks) edges.push_back(block.first().range(block.bins, 0));
    return edges;
  }

  void find_powers(const CapModel& model, const Shells& shells) {
    std::vector<double> overlaps(square(fields_));
    for (int pair = 0; pair < square(fields_); ++pair) {
      overlaps[pair] = shared_overlap(model, pair / fields_, pair % fields_);
    }
    std::vector<FieldPowers::Amplitudes> sources(shells.size());
    for (int shell = 0; shell < shells.size(); ++shell) {
      sources[shell] = model.powers.factor_of([&](int a, int b) {
        return overlaps[a * fields_ + b] *
               model.powers.between(a, b, shells.centre(shell)).poles[0];
      });
    }
    for (const auto& one : sources) {
      auto& row = powers_.emplace_back();
      for (const auto& other : sources) {
        for (int pair = 0; pair < square(fields_); ++pair) {
          row.push_back(
              dot_product(one[pair / fields_].data(), other[pair % fields_].data(), fields_));
        }
      }
    }
  }

  void list_cells() {
    std::vector<Index> block_of(entries_);
    for (Index block = 0; block < count_of(blocks_); ++block) {
      for (const Index entry : blocks_[block].entries) block_of[entry] = block;
    }
    for (Index cell = 0; cell < count_of(cells_); ++cell) {
      for (const SmoothCell::Use& use : cells_[cell].uses) {
        std::vector<Index>& own = cells_of_[block_of[use.entry]];
        if (own.empty() || own.back() != cell) own.push_back(cell);
      }
    }
  }

  static void set_products(const SmoothCell& own, const SmoothCell& other,
                           std::vector<double>& products) {
    products.clear();
    for (const SmoothCell::Pattern& a : own.patterns) {
      for (const SmoothCell::Pattern& b : other.patterns) products.push_back(product_of(a, b));
    }
  }

  /// Calls add(member, entry, value) for the terms between a block's cells and some others.
  void for_each_term(Index block, std::span<const Index> others, const auto& add) const {
    const std::vector<Index>& entries = blocks_[block].entries;
    std::vector<double> products;
    for (const Index cell : cells_of_[block]) {
      for (const Int3& order : kOrders) {
        SmoothCell own = cells_[cell].in_order(order);
        for (SmoothCell::Use& use : own.uses) {
          use.entry = std::ranges::find(entries, use.entry) - entries.begin();
        }
        std::erase_if(own.uses,
                      [&](const SmoothCell::Use& use) { return use.entry == count_of(entries); });
        for (const Index i : others) {
          if (!overlaps_.are_near(own.shells, shells_[i])) continue;
          set_products(own, cells_[i], products);
          if (i == cell && order == kOrders[0]) add_scaled(products, 1, cells_[i].spreads);
          add_terms(own, cells_[i], products, add);
        }
      }
    }
  }

  void add_terms(const SmoothCell& own, const SmoothCell& other, std::span<const double> products,
                 const auto& add) const {
    const double overlap = overlaps_(own.shells, own.roots, other.shells, other.roots);
    for (const SmoothCell::Use& a : own.uses) {
      for (const SmoothCell::Use& b : other.uses) {
        double value =
            overlap * a.factor * b.factor * products[a.pattern * other.patterns.size() + b.pattern];
        for (int side = 0; side < 3; ++side) {
          value *=
              powers_[own.shells[side]]
                     [(other.shells[side] * fields_ + a.fields[side]) * fields_ + b.fields[side]];
        }
        add(a.entry, b.entry, value);
      }
    }
  }

  std::span<const BinBlock> blocks_;
  Index entries_;
  int fields_;
  ShellOverlaps overlaps_;
  std::vector<SmoothCell> cells_;
  std::vector<Int3> shells_;                  ///< Each cell's, where they can be scanned quickly
  std::vector<std::vector<Index>> cells_of_;  ///< For each block
  std::vector<std::vector<double>> powers_;   ///< [shell][shell][field][field]
};

}  // namespace

void add_survey_bispectrum(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix) {
  const Progress progress(model.observer, "covariance of B");
  const std::vector<BinBlock> blocks = blocks_of(cells.parts());
  const SmoothBispectrum smooth(model, cells, blocks, matrix.size());
  const BinCorrections corrections(
      model, blocks, matrix.size(), [&](Index block) { return smooth.within(block); },
      progress.part(0, 0.5));
  std::vector<Index> own;
  for (Index block = 0; block < count_of(blocks); ++block) {
    if (matrix.owns(blocks[block].entries[0])) own.push_back(block);
  }
  const auto add_rows = [&](Index block) {
    corrections.apply(
        blocks[block], smooth.rows(block),
        [&](Index row, Index column, double value) { matrix.add(row, column, value); });
    return block;
  };
  in_batches(model.crew, own, progress.part(0.5, 1), add_rows, [](Index, Index) {});
}

}  // namespace skypoles::gaussian

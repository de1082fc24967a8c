#include "covariance/gaussian/exact/bin_corrections.hpp"

#include <algorithm>
#include <map>

#include "covariance/gaussian/exact/bin_sampler.hpp"
#include "covariance/matrix_root.hpp"

namespace skypoles::gaussian {
namespace {

/// Bins with many modes, and of about one size and shape, have about one correction. Those with
/// few differ as their lattices do.
std::vector<Index> likeness_of(const BinBlock& block) {
  const Contribution& part = block.first();
  const int sides = part.measured.kind.sides;
  Index count = 0;
  for (const Index bin : block.bins) count += part.measured.bins.counts[bin];
  std::vector<Index> key{sides, block.size()};
  if (count < (sides == 1 ? 5'000 : 300'000)) return {sides, -1, block.bins[0]};
  Vec3 k{};
  double width = 0;
  for (int side = 0; side < sides; ++side) {
    const auto [lower, upper] = part.range(block.bins, side);
    k[side] = (lower + upper) / 2;
    width = std::max(width, upper - lower);
    key.push_back(std::lround(std::log(k[side]) / std::log(1.5)));
  }
  const auto widths = [&](double gap) {
    return std::clamp<Index>(std::lround(gap / width), -2, 2);
  };
  key.push_back(std::lround(4 * std::log2(width)));
  for (int side = 1; side < sides; ++side) key.push_back(widths(k[side - 1] - k[side]));
  if (sides == 3) key.push_back(widths(k[1] + k[2] - k[0] + width / 4));
  return key;
}

/// The blocks that share each correction.
std::vector<std::vector<Index>> families_of(std::span<const BinBlock> blocks) {
  constexpr Index kMostAlone = 100;
  std::map<std::vector<Index>, std::vector<Index>> by_likeness;
  for (Index i = 0; i < count_of(blocks); ++i) {
    by_likeness[count_of(blocks) > kMostAlone ? likeness_of(blocks[i]) : std::vector{i}].push_back(
        i);
  }
  std::vector<std::vector<Index>> families;
  families.reserve(by_likeness.size());
  for (auto& [likeness, members] : by_likeness) families.push_back(std::move(members));
  return families;
}

/// Collective. The mean of make(item) over each family's items, which are a square of its size.
template <class Make>
std::vector<SymmetricMatrix> shared_means(const Crew& crew, std::span<const Index> sizes,
                                          Index each, const Progress& progress, Make make) {
  std::vector<Index> firsts{0};
  for (const Index size : sizes) firsts.push_back(firsts.back() + square(size));
  std::vector<double> sums(firsts.back());
  in_batches(crew, own_items(crew.comm, count_of(sizes) * each), progress, make,
             [&](Index item, const std::vector<double>& values) {
               for (Index i = 0; i < count_of(values); ++i) {
                 sums[firsts[item / each] + i] += fraction_of(values[i], each);
               }
             });
  crew.comm.reduce(Reduction::sum, sums);
  std::vector<SymmetricMatrix> means;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    means.emplace_back(sizes[i], std::span(sums).subspan(firsts[i]));
  }
  return means;
}

std::vector<double> whole_of(SymmetricMatrix matrix) {
  const std::span<const double> values = matrix.values();
  return {values.begin(), values.end()};
}

SymmetricMatrix symmetric_part(Index size, std::span<const double> values) {
  SymmetricMatrix matrix(size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      matrix.lower(i, j) = (values[i * size + j] + values[j * size + i]) / 2;
    }
  }
  return matrix;
}

/// Collective. For each family, the sampled covariance in units of the smooth one.
std::vector<SymmetricMatrix> sampled_ratios(const CapModel& model, std::span<const BinBlock> blocks,
                                            std::span<const std::vector<Index>> families,
                                            std::span<const MatrixRoot> roots,
                                            const Progress& progress) {
  constexpr Index kDrawsAtOnce = 12'000;
  const Index most = blocks[0].first().form.legs() == 2 ? 8 : 32;  // Two legs' terms scatter less
  const Index batches = std::clamp<Index>(16 * most / count_of(families), 4, most);
  const ShiftList shifts(*model.waves);
  std::vector<Index> sizes;
  for (const std::vector<Index>& family : families) sizes.push_back(blocks[family[0]].size());
  return shared_means(model.crew, sizes, batches, progress, [&](Index item) {
    const std::vector<Index>& family = families[item / batches];
    const Index block = family[(2 * (item % batches) + 1) * count_of(family) / (2 * batches)];
    const std::vector<double> sampled =
        sampled_covariance(model, shifts, blocks[block], kDrawsAtOnce, item % batches);
    return whole_of(roots[block].whitened(symmetric_part(blocks[block].size(), sampled)));
  });
}

}  // namespace

BinCorrections::BinCorrections(const CapModel& model, std::span<const BinBlock> blocks,
                               Index entries, const SmoothBlock& smooth, const Progress& progress)
    : rows_(entries) {
  // A bin of very few modes may have less variance than this in some direction, or noise may.
  constexpr double kLeastRatio = 0.03;
  std::vector<Index> sizes(blocks.size());
  std::ranges::transform(blocks, sizes.begin(), &BinBlock::size);
  std::vector<MatrixRoot> roots;
  for (SymmetricMatrix& own : shared_means(model.crew, sizes, 1, progress.part(0, 0.05),
                                           [&](Index block) { return whole_of(smooth(block)); })) {
    roots.emplace_back(std::move(own));
  }
  const auto families = families_of(blocks);
  auto ratios = sampled_ratios(model, blocks, families, roots, progress.part(0.05, 1));
  for (std::size_t i = 0; i < families.size(); ++i) {
    const SymmetricMatrix root = std::move(ratios[i]).function(
        [&](double ratio) { return std::sqrt(std::max(ratio, kLeastRatio)); });
    for (const Index block : families[i]) {
      const std::vector<double> map = roots[block].as_map(root.copy());
      auto weight = map.begin();
      for (const Index row : blocks[block].entries) {
        rows_[row] = shifted({0, sizes[block]}, count_of(parts_));
        for (const Index entry : blocks[block].entries) parts_.push_back({entry, *weight++});
      }
    }
  }
}

void BinCorrections::apply(const BinBlock& block, std::span<const double> rows,
                           const Sink& sink) const {
  const Index size = count_of(rows_);
  std::vector<double> mixed(size);
  for (const Index row : block.entries) {
    std::ranges::fill(mixed, 0);
    for (Index i = 0; i < block.size(); ++i) {
      const double weight = parts_[rows_[row].begin + i].weight;
      for (Index j = 0; j < size; ++j) mixed[j] += weight * rows[i * size + j];
    }
    for (Index column = 0; column <= row; ++column) {
      double value = 0;
      for (Index i = rows_[column].begin; i < rows_[column].end; ++i) {
        value += parts_[i].weight * mixed[parts_[i].entry];
      }
      if (value != 0) sink(row, column, value);
    }
  }
}

}  // namespace skypoles::gaussian

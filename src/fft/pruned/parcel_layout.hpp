#pragma once

#include <algorithm>
#include <vector>

#include "fft/fftw.hpp"
#include "fft/modes.hpp"

namespace skypoles {

/// Where a plane's modes go once it is transformed along y and z: each row of equal ny to the rank
/// that owns it, cut to the whole tiles that reach kmax.
class ParcelLayout {
 public:
  struct Row {
    int owner;
    Index offset;  ///< In the owner's parcel
    Index tiles;
  };

  ParcelLayout(const Box& box, double kmax, int ranks) : reach_(box.reach(1, kmax)) {
    std::vector<Index> sizes(ranks);
    for (int ny = -reach_; ny <= reach_; ++ny) {
      const int owner = ModeSet::owner(ny, ranks);
      const int columns = box.reach(2, kmax, square(ny * box.fundamental(1))) + 1;
      rows_.push_back({owner, sizes[owner], ceil_div(columns, fftw::kTileWidth)});
      sizes[owner] += rows_.back().tiles * fftw::kTileWidth;
    }
    parcels_ = stack(sizes);
    largest_ = std::ranges::max(sizes);
  }

  [[nodiscard]] const Row& row(int ny) const { return rows_[reach_ + ny]; }
  /// Where each rank's lies among a plane's, which follow each other without gaps.
  [[nodiscard]] const Range& parcel(int rank) const { return parcels_[rank]; }
  [[nodiscard]] Index largest() const { return largest_; }
  [[nodiscard]] Index total() const { return parcels_.back().end; }

 private:
  int reach_;
  std::vector<Row> rows_;
  std::vector<Range> parcels_;
  Index largest_ = 0;
};

}  // namespace skypoles

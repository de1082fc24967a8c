#include "fft/modes.hpp"
#include <algorithm>

namespace skypoles {

ModeSet::ModeSet(const Box& box, double kmax, int rank, int ranks, Hand nzs, Half half)
    : box_(box), kmax_(kmax), ranks_(ranks), nzs_(nzs), half_(half) {
  const Hand nys{rank, ranks};
  for (int place = 0; place < nys.count_to(box.reach(1, kmax)); ++place) {
    const int ny = nys.value_at(place);
    size_ += sheets_.emplace_back(make_sheet(ny, size_)).size;
    const bool has_twin = ny > 0 && half == Half::both;
    size_ += sheets_.emplace_back(has_twin ? make_sheet(-ny, size_) : Sheet{-ny, {}, size_}).size;
  }
}

auto ModeSet::make_sheet(int ny, Index offset) const -> Sheet {
  Sheet sheet{ny, {}, offset};
  const double qy2 = square(ny * box_.fundamental(1));
  const int reach = box_.reach(0, kmax_, qy2);
  for (int nx = -reach; nx <= reach; ++nx) {
    const int length = nzs_.count_to(box_.reach(2, kmax_, qy2 + square(nx * box_.fundamental(0))));
    sheet.rows.push_back({nx, length, offset + sheet.size});
    sheet.size += length;
  }
  return sheet;
}

double ModeSet::estimate_size(const Box& box, double kmax, int ranks) {
  const double half_disc =
      std::numbers::pi / 2 * (box.reach(0, kmax) + 1) * (box.reach(2, kmax) + 1);
  // Two thirds of the cylinder is sphere; the rank with ny = 0 may have one sheet more than its
  // due.
  return half_disc * (4.0 / 3 * box.reach(1, kmax) / ranks + 1);
}

// Dealing forth and back leaves a few percent, and more when an owner has few rows.
double ModeSet::largest_part(double reach, int owners) {
  const double longest_pair = 4 / std::numbers::pi / (reach + 0.5);
  const double uneven = 0.3 * std::min(1.0, (owners - 1) / (reach + 0.5));
  return std::min(1.0, std::max(longest_pair, (1 + uneven) / owners));
}

Effort ModeSet::effort(const Box& box, double kmax, int ranks, double seconds_per_mode) {
  return Effort::shared(seconds_per_mode * estimate_size(box, kmax, 1),
                        largest_part(box.reach(1, kmax) * 0.85, ranks), ranks);  // As for a ball
}

}  // namespace skypoles

#include "fft/modes.hpp"

namespace skypoles {

ModeSet::ModeSet(const Box& box, double kmax, int rank, int ranks) : box_(box), kmax_(kmax) {
  for (int ny = rank; ny <= box.reach(1, kmax); ny += ranks) {
    add_sheet(ny);
    if (ny == 0) {
      sheets_.emplace_back();
    } else {
      add_sheet(-ny);
    }
  }
}

void ModeSet::add_sheet(int ny) {
  Sheet sheet{ny, {}};
  const double qy2 = square(ny * box_.fundamental(1));
  const int reach = box_.reach(0, kmax_, qy2);
  for (int nx = -reach; nx <= reach; ++nx) {
    const int length = box_.reach(2, kmax_, qy2 + square(nx * box_.fundamental(0))) + 1;
    sheet.rows.push_back({nx, length, size_});
    size_ += length;
  }
  sheets_.push_back(std::move(sheet));
}

double ModeSet::estimate_size(const Box& box, double kmax, int ranks) {
  const double half_disc =
      std::numbers::pi / 2 * (box.reach(0, kmax) + 1) * (box.reach(2, kmax) + 1);
  // Two thirds of the cylinder is sphere; the rank with ny = 0 may have one sheet more than its
  // due.
  return half_disc * (4.0 / 3 * box.reach(1, kmax) / ranks + 1);
}

}  // namespace skypoles

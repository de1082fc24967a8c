#include "sums/bin_triplets.hpp"

#include <algorithm>

namespace skypoles::sampled {

namespace {

constexpr std::array<Vec3, 8> kMirrors{{{1, 1, 1},
                                        {-1, 1, 1},
                                        {1, -1, 1},
                                        {-1, -1, 1},
                                        {1, 1, -1},
                                        {-1, 1, -1},
                                        {1, -1, -1},
                                        {-1, -1, -1}}};

}  // namespace

ShellSlots::ShellSlots(const Box& box, const Shells& shells, int shell) {
  const Int3 reach = box.reach(shells.upper(shell));
  for (int nx = 0; nx <= reach[0]; ++nx) {
    for (int ny = 0; ny <= reach[1]; ++ny) {
      const double across2 = dot(box.wavevector(nx, ny, 0), box.wavevector(nx, ny, 0));
      const int last = box.reach(2, shells.upper(shell), across2);
      for (int nz = std::max(box.reach(2, shells.lower(shell), across2), 0); nz <= last; ++nz) {
        const Vec3 q = box.wavevector(nx, ny, nz);
        if (shells.holds(shell, dot(q, q))) octant_.push_back(q);
      }
    }
  }
}

Vec3 ShellSlots::operator[](Index slot) const {
  const Vec3& q = octant_[static_cast<std::size_t>(slot) / kImages];
  const Vec3& signs = kMirrors[static_cast<std::size_t>(slot) % kImages];
  return {q[0] * signs[0], q[1] * signs[1], q[2] * signs[2]};
}

bool ShellSlots::is_held(const Vec3& q) {
  return std::ranges::none_of(q, [](double part) { return part == 0 && std::signbit(part); });
}

Vec3 ShellSlots::draw(RandomStream& random) const {
  while (true) {
    if (const Vec3 q = (*this)[random.below(size())]; is_held(q)) return q;
  }
}

BinTriplets::BinTriplets(const Box& box, const Shells& shells, const Int3& bin)
    : shells_(shells),
      first_shell_(bin[0]),
      second_(box, shells, bin[1]),
      third_(box, shells, bin[2]) {}

inline std::optional<Sides> BinTriplets::at(Index second_slot, Index third_slot) const {
  const Vec3 second = second_[second_slot];
  const Vec3 third = third_[third_slot];
  const Vec3 first = scaled(plus(second, third), -1);
  if (first_shell_ != Shells::kNone && !shells_.holds(first_shell_, dot(first, first))) {
    return std::nullopt;
  }
  if (!ShellSlots::is_held(second) || !ShellSlots::is_held(third)) return std::nullopt;
  return Sides{first, second, third};
}

std::vector<Sides> BinTriplets::all() const {
  std::vector<Sides> triplets;
  for (Index second = 0; second < second_.size(); ++second) {
    for (Index third = 0; third < third_.size(); ++third) {
      if (const auto sides = at(second, third)) triplets.push_back(*sides);
    }
  }
  return triplets;
}

std::vector<Sides> BinTriplets::draw(Index count, RandomStream& random) const {
  const Index seconds = second_.size();
  const Index thirds = third_.size();
  std::vector<Sides> triplets;
  triplets.reserve(count);
  while (count_of(triplets) < count) {
    const Index second = random.below(seconds);
    if (const auto sides = at(second, random.below(thirds))) triplets.push_back(*sides);
  }
  return triplets;
}

}  // namespace skypoles::sampled

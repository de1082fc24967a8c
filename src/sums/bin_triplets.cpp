#include "sums/bin_triplets.hpp"

#include <algorithm>

namespace skypoles::sampled {

namespace {

constexpr Index kImages = 8;
constexpr std::array<Vec3, kImages> kMirrors{{{1, 1, 1},
                                              {-1, 1, 1},
                                              {1, -1, 1},
                                              {-1, -1, 1},
                                              {1, 1, -1},
                                              {-1, 1, -1},
                                              {1, -1, -1},
                                              {-1, -1, -1}}};

Vec3 image_of(const std::vector<Vec3>& octant, std::size_t slot) {
  const Vec3& q = octant[slot / kImages];
  const Vec3& signs = kMirrors[slot % kImages];
  return {q[0] * signs[0], q[1] * signs[1], q[2] * signs[2]};
}

/// A mode in a mirror's plane is its own image, and must count once.
bool is_repeat(const Vec3& q) {
  return std::ranges::any_of(q, [](double part) { return part == 0 && std::signbit(part); });
}

}  // namespace

BinTriplets::BinTriplets(const Box& box, const Shells& shells, const Int3& bin)
    : shells_(shells),
      first_shell_(bin[0]),
      second_(octant_of(box, bin[1])),
      third_(octant_of(box, bin[2])) {}

BinTriplets::Octant BinTriplets::octant_of(const Box& box, int shell) const {
  Octant modes;
  const Int3 reach = box.reach(shells_.upper(shell));
  for (int nx = 0; nx <= reach[0]; ++nx) {
    for (int ny = 0; ny <= reach[1]; ++ny) {
      const double across2 = dot(box.wavevector(nx, ny, 0), box.wavevector(nx, ny, 0));
      const int last = box.reach(2, shells_.upper(shell), across2);
      for (int nz = std::max(box.reach(2, shells_.lower(shell), across2), 0); nz <= last; ++nz) {
        const Vec3 q = box.wavevector(nx, ny, nz);
        if (shells_.holds(shell, dot(q, q))) modes.push_back(q);
      }
    }
  }
  return modes;
}

inline std::optional<Sides> BinTriplets::at(Index second_slot, Index third_slot) const {
  const Vec3 second = image_of(second_, second_slot);
  const Vec3 third = image_of(third_, third_slot);
  const Vec3 first = scaled(plus(second, third), -1);
  if (first_shell_ != Shells::kNone && !shells_.holds(first_shell_, dot(first, first))) {
    return std::nullopt;
  }
  if (is_repeat(second) || is_repeat(third)) return std::nullopt;
  return Sides{first, second, third};
}

std::vector<Sides> BinTriplets::all() const {
  std::vector<Sides> triplets;
  for (Index second = 0; second < kImages * count_of(second_); ++second) {
    for (Index third = 0; third < kImages * count_of(third_); ++third) {
      if (const auto sides = at(second, third)) triplets.push_back(*sides);
    }
  }
  return triplets;
}

std::vector<Sides> BinTriplets::draw(Index count, RandomStream& random) const {
  const Index seconds = kImages * count_of(second_);
  const Index thirds = kImages * count_of(third_);
  std::vector<Sides> triplets;
  triplets.reserve(count);
  while (count_of(triplets) < count) {
    const Index second = random.below(seconds);
    if (const auto sides = at(second, random.below(thirds))) triplets.push_back(*sides);
  }
  return triplets;
}

}  // namespace skypoles::sampled

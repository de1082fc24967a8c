#include "catalog/scan/fingerprinter.hpp"

#include <bit>
#include <cmath>
#include <vector>

namespace skypoles {
namespace {

/// Rounded far above the digits in which processors and cosmologies differ.
Digest mark_of_direction(const Vec3& position) {
  const double scale =
      0x1p24 / (std::abs(position[0]) + std::abs(position[1]) + std::abs(position[2]));
  Digest mark = 0;
  for (const double x : position) {
    mark = mark * 0x9E3779B97F4A7C15 + static_cast<Digest>(std::llrint(x * scale));
  }
  return mix(mark);
}

}  // namespace

void Fingerprinter::offer(Digest mark) {
  constexpr std::size_t kSamples = 32;
  if (mark > limit_) return;
  least_.insert(mark);
  Fingerprint::keep_least(least_, kSamples);
  if (least_.size() == kSamples) limit_ = *least_.rbegin();
}

void Fingerprinter::add(std::span<const Object> objects) {
  for (const Object& object : objects) {
    if (is_survey_) {
      const Digest mark = mark_of_direction(object.position);
      sums_[0] += mark;
      offer(mark);
      continue;
    }
    Digest mark = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const Digest own = mix(std::bit_cast<Digest>(object.position[axis] + 0.0));
      sums_[axis] += own;
      mark = 3 * mark + own;
    }
    offer(mark);
  }
}

void Fingerprinter::add(const Fingerprinter& other) {
  for (int axis = 0; axis < 3; ++axis) sums_[axis] += other.sums_[axis];
  for (const Digest mark : other.least_) offer(mark);
}

Fingerprint Fingerprinter::finish(const Communicator& comm, const Extent& extent) {
  for (const Digest mark : comm.gathered(std::vector(least_.begin(), least_.end()))) offer(mark);
  Fingerprint fingerprint{.samples = least_};
  for (int axis = 0; axis < (is_survey_ ? 1 : 3); ++axis) {
    const Digest sum = comm.sum_of_digests(sums_[axis]);
    if (is_survey_ || extent.size()[axis] > 0) fingerprint.wholes.insert(sum);
  }
  return fingerprint;
}

}  // namespace skypoles

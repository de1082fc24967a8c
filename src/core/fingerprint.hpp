#pragma once

#include <algorithm>
#include <iterator>
#include <set>

#include "core/digest.hpp"

namespace skypoles {

/// Marks by which two measurements can be seen to hold the same objects, whatever their weights,
/// cosmology or line of sight. That of several catalogues is the union of theirs.
struct Fingerprint {
  using Marks = std::set<Digest>;

  Marks wholes{};   ///< Each stands for all of a catalogue's objects
  Marks samples{};  ///< Each stands for one object
  Marks views{};    ///< Each stands for one measurement of a catalogue

  void add(const Fingerprint& other) {
    constexpr std::size_t kMostMarks = 4096;  // So that they fit in an HDF5 attribute
    for (const auto kind : {&Fingerprint::wholes, &Fingerprint::samples, &Fingerprint::views}) {
      (this->*kind).insert((other.*kind).begin(), (other.*kind).end());
      keep_least(this->*kind, kMostMarks);
    }
  }

  static void keep_least(Marks& marks, std::size_t count) {
    while (marks.size() > count) marks.erase(std::prev(marks.end()));
  }
};

inline bool share_a_mark(const Fingerprint::Marks& a, const Fingerprint::Marks& b) {
  return std::ranges::any_of(b, [&](Digest mark) { return a.contains(mark); });
}

}  // namespace skypoles

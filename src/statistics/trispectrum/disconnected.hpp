#pragma once

#include <span>
#include <string>
#include <vector>

#include "statistics/trispectrum/shot_noise.hpp"

// The part of the sums that two pairs of legs give even in a Gaussian field. Every function is
// collective, and its sums are as [order][bin].
namespace skypoles {

using SumsByOrder = std::vector<std::vector<double>>;

/// Over the three ways to pair a bin's legs, with the monopole of `second`.
template <class T>
SumsByOrder paired_sums(const quadruplets::Levels& levels, std::span<const quadruplets::Bin> bins,
                        const MapsByOrder<T>& first, const MapsByOrder<T>& second);

/// Of a periodic box, from its own maps of distinct pairs.
template <class T>
SumsByOrder own_disconnected(const quadruplets::Levels& levels,
                             std::span<const quadruplets::Bin> bins, std::span<const int> ells,
                             const MapsByOrder<T>& maps, const Fields<T>& f);

/// One catalogue's maps of distinct pairs.
template <class T>
struct DistinctPairs {
  MapsByOrder<T> maps;
  SumsByOrder squares;  ///< Their paired_sums() with themselves
  double unit;          ///< Of the maps, were the catalogue's α 1
  Digest digest;
  std::string name;
};

/// The sum of some mocks' maps, from which any catalogue's disconnected part follows.
template <class T>
class Companions {
 public:
  /// Both must outlive it.
  Companions(const quadruplets::Levels& levels, std::span<const quadruplets::Bin> bins)
      : levels_(levels), bins_(bins) {}

  [[nodiscard]] Index size() const { return count_of(digests_); }

  /// Refuses one that it has already.
  void add(DistinctPairs<T> mock);
  /// The randoms' A_ij in the unit of the first mock's maps, which they all share.
  void set_randoms(const MapsByOrder<T>& maps) {
    of_randoms_ = paired_sums(levels_, bins_, maps, maps);
  }

  /// In the unit of the data's maps. If the data are among the companions, they are left out.
  [[nodiscard]] SumsByOrder disconnected(const DistinctPairs<T>& data) const;

 private:
  const quadruplets::Levels& levels_;
  std::span<const quadruplets::Bin> bins_;
  std::vector<Digest> digests_;
  double unit_ = 0;
  MapsByOrder<T> sum_;
  SumsByOrder cross_squares_;  ///< That of the ordered pairs of different mocks
  SumsByOrder of_randoms_;
};

}  // namespace skypoles

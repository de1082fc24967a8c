#pragma once

#include <complex>
#include <vector>

#include "fft/pruned/parcel_layout.hpp"
#include "parallel/plans/slabs.hpp"

namespace skypoles {

/// Turns planes in equal blocks, each with a parcel for every rank, into all the planes' parcels
/// for this rank. FFTW's own transpose would pad the parcels to one size, and the blocks to one
/// length.
template <class T>
class Transpose {
 public:
  Transpose(const Communicator& comm, Index planes, const ParcelLayout& layout)
      : comm_(comm), plane_size_(layout.total()), parcel_size_(layout.parcel(comm.rank()).size()) {
    constexpr Index kBytes = sizeof(std::complex<T>);
    const Slabs blocks = Slabs::blocks(planes, comm.size());
    const Index own_planes = blocks.of(comm.rank()).size();
    in_ = Buffer<std::complex<T>>(own_planes * plane_size_);
    if (comm.size() == 1) return;
    out_ = Buffer<std::complex<T>>(planes * parcel_size_);
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Range parcel = layout.parcel(rank);
      const Range block = blocks.of(rank);
      sent_.push_back(
          {rank, parcel.begin * kBytes, parcel.size() * kBytes, own_planes, plane_size_ * kBytes});
      received_.push_back({rank, block.begin * parcel_size_ * kBytes, parcel_size_ * kBytes,
                           block.size(), parcel_size_ * kBytes});
    }
  }

  /// The numbers that the fullest rank holds.
  static Index size(int ranks, Index planes, const ParcelLayout& layout) {
    return ceil_div(planes, ranks) * layout.total() + (ranks == 1 ? 0 : planes * layout.largest());
  }

  /// Where to put the parcels of one of this rank's planes, counted from its first.
  [[nodiscard]] std::complex<T>* outgoing(Index own_plane) {
    return in_.at(own_plane * plane_size_);
  }

  /// Collective.
  void execute() {
    if (comm_.size() > 1) pass_messages(comm_, in_.data(), sent_, out_.data(), received_);
  }

  /// This rank's parcel of the first plane, which those of the others follow.
  [[nodiscard]] const std::complex<T>* incoming() const {
    return (comm_.size() > 1 ? out_ : in_).data();
  }
  [[nodiscard]] Index parcel_size() const { return parcel_size_; }

 private:
  Communicator comm_;
  Index plane_size_;
  Index parcel_size_;
  Buffer<std::complex<T>> in_;
  Buffer<std::complex<T>> out_;
  std::vector<Message> sent_;
  std::vector<Message> received_;
};

}  // namespace skypoles

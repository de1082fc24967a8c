#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <span>
#include <vector>

#include "catalog/divisible_catalog.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// Records of some numbers each, on their way from one thread to the ranks.
class Outbox {
 public:
  explicit Outbox(int ranks) : by_rank_(ranks) {}

  void add(int rank, std::span<const double> record) {
    by_rank_[rank].insert(by_rank_[rank].end(), record.begin(), record.end());
  }

  /// Appends those for a rank, and forgets them.
  void move_to(int rank, std::vector<double>& records) {
    records.insert(records.end(), by_rank_[rank].begin(), by_rank_[rank].end());
    by_rank_[rank].clear();
  }

 private:
  std::vector<std::vector<double>> by_rank_;
};

/// Posts the records of some objects, which have these bits. Threads call it at once.
using Dealer =
    std::function<void(std::span<const Object>, std::span<const std::uint64_t>, Outbox&)>;

/// Collective. In how many parts to deal records that would take a rank so many bytes.
int rounds_for(const Communicator& comm, double bytes, double memory);

/// Collective. Reads a catalogue, and returns the records of `width` numbers that were posted to
/// this rank, of which it expects about so many.
std::vector<double> deal_records(const Crew& crew, const Catalog& catalog, Index width,
                                 double expected, const Dealer& dealer);

}  // namespace skypoles

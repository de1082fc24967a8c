#pragma once

#include <mpi.h>

#include <algorithm>
#include <bit>
#include <exception>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/digest.hpp"
#include "core/timer.hpp"
#include "skypoles/core/error.hpp"

namespace skypoles {

enum class Reduction { sum, min, max };

/// A view of an MPI communicator. All but the accessors are collective.
class Communicator {
 public:
  /// The timer, if there is one, is told what communicating costs.
  explicit Communicator(MPI_Comm handle, StageTimer* timer = nullptr);

  /// The first of so many ranks that do not exist, for working out costs. It cannot communicate.
  static Communicator without_mpi(int ranks) {
    Communicator comm;
    comm.size_ = ranks;
    return comm;
  }

  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] StageTimer* timer() const { return timer_; }

  /// What a reduction or a broadcast counts as: a message for each level of a binary tree.
  [[nodiscard]] Index tree_messages() const {
    return static_cast<Index>(std::bit_width(static_cast<unsigned>(size_ - 1)));
  }

  /// Runs a call of MPI that sends so many bytes of bulk data to other ranks, in so many messages.
  template <class Call>
  void metered(Index bytes, Index messages, Call call) const {
    timer_ == nullptr ? static_cast<void>(call()) : timer_->communicate(bytes, messages, call);
  }

  /// A barrier that leaves the core free while it waits, where MPI's own would spin.
  void sleep_until_all_arrive() const;

  /// Replaces each value with its reduction over the ranks.
  void reduce(Reduction how, std::span<double> values) const;
  void reduce(Reduction how, std::span<Index> values) const;
  template <class Number>
  [[nodiscard]] Number reduced(Reduction how, Number value) const {
    reduce(how, std::span(&value, 1));
    return value;
  }
  [[nodiscard]] Digest sum_of_digests(Digest digest) const;

  /// Sets each bit that is set on any rank, in fewer than 2³¹ words.
  void unite_bits(std::span<std::uint64_t> words) const {
    collective([&] {
      MPI_Allreduce(MPI_IN_PLACE, words.data(), static_cast<int>(words.size()), MPI_UINT64_T,
                    MPI_BOR, handle_);
    });
  }

  /// Whether every rank gives the same.
  [[nodiscard]] bool is_same_on_all(Digest digest) const;
  /// The lowest rank that gives the same as this one.
  [[nodiscard]] int lowest_rank_with(Digest digest) const;

  /// The sum of `value` over the lower ranks.
  [[nodiscard]] Index sum_before(Index value) const;
  /// Every rank's items, in the order of the ranks. An item is made of doubles alone.
  template <class T>
  [[nodiscard]] std::vector<T> gathered(const std::vector<T>& own) const {
    static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(double) == 0);
    std::vector<T> all(reduced(Reduction::sum, count_of(own)));
    std::ranges::copy(own, all.begin() + sum_before(count_of(own)));
    reduce(Reduction::sum,
           {reinterpret_cast<double*>(all.data()), all.size() * sizeof(T) / sizeof(double)});
    return all;
  }

  [[nodiscard]] std::string from_root(std::string text) const { return from(0, std::move(text)); }
  /// Every rank's text on the root, in their order, and none elsewhere.
  [[nodiscard]] std::vector<std::string> texts_on_root(const std::string& text) const;
  /// The text of the lowest rank that has any.
  [[nodiscard]] std::string first_text(std::string text) const;
  /// The root's value, copied byte for byte.
  template <class T>
  [[nodiscard]] T root_value(T value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    broadcast_bytes(&value, sizeof(value));
    return value;
  }

  /// Replaces the values, of which there are fewer than 2³¹, with those of one rank.
  void broadcast(int from_rank, std::span<double> values) const {
    collective([&] {
      MPI_Bcast(values.data(), static_cast<int>(values.size()), MPI_DOUBLE, from_rank, handle_);
    });
  }

  /// The same for any number of bytes, from the root.
  void broadcast_bytes(void* bytes, Index count) const;

  /// Sends values[r] to rank r, and returns what each rank sent here.
  [[nodiscard]] std::vector<Index> transposed(std::span<const Index> values) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the
  /// lowest such rank's error: an InputError as such, anything else as an Error.
  template <class Work>
  void agree(Work&& work) const {
    share_failure(failure_of(std::forward<Work>(work)));
  }

  /// The same, but only the root runs `work`.
  template <class Work>
  void on_root(Work&& work) const {
    agree([&] {
      if (is_root()) std::forward<Work>(work)();
    });
  }

  /// The same, for work that takes long enough for the other ranks' cores to matter.
  template <class Work>
  void on_root_while_others_sleep(Work&& work) const {
    const std::exception_ptr failure = is_root() ? failure_of(std::forward<Work>(work)) : nullptr;
    sleep_until_all_arrive();
    share_failure(failure);
  }

  /// Like agree(), but `work` may communicate among some of the ranks, if it fails on them alike.
  template <class Work>
  void agree_after_waiting(Work&& work) const {
    std::exception_ptr failure;
    try {
      std::forward<Work>(work)();
    } catch (const Error&) {
      failure = std::current_exception();
    }
    sleep_until_all_arrive();
    share_failure(failure);
  }

 private:
  Communicator() = default;

  /// Runs a reduction or a broadcast.
  template <class Call>
  void collective(Call call) const {
    metered(0, tree_messages(), call);
  }

  template <class Work>
  static std::exception_ptr failure_of(Work&& work) {
    try {
      std::forward<Work>(work)();
    } catch (const std::exception&) {
      return std::current_exception();
    }
    return nullptr;
  }

  [[nodiscard]] std::string from(int rank, std::string text) const;
  void share_failure(const std::exception_ptr& failure) const;

  MPI_Comm handle_ = MPI_COMM_NULL;
  StageTimer* timer_ = nullptr;
  int rank_ = 0;
  int size_ = 1;
};

/// The owner of a communicator made from another. Making one is collective.
class OwnedCommunicator {
 public:
  /// The same ranks, with messages that cannot meet the parent's.
  static OwnedCommunicator duplicate(MPI_Comm parent);
  /// The ranks that share this one's memory.
  static OwnedCommunicator node_of(const Communicator& parent);

  /// The ranks that give the same `group`.
  static OwnedCommunicator split(const Communicator& parent, int group);

  OwnedCommunicator(OwnedCommunicator&& other) noexcept
      : handle_(std::exchange(other.handle_, MPI_COMM_NULL)) {}
  OwnedCommunicator& operator=(OwnedCommunicator&&) = delete;
  ~OwnedCommunicator();

  [[nodiscard]] Communicator view(StageTimer* timer = nullptr) const {
    return Communicator(handle_, timer);
  }

 private:
  OwnedCommunicator() = default;

  MPI_Comm handle_ = MPI_COMM_NULL;
};

}  // namespace skypoles

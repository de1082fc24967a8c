#include "parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <thread>

#include "parallel/exchange.hpp"
#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

MPI_Op operation(Reduction how) {
  if (how == Reduction::sum) return MPI_SUM;
  return how == Reduction::min ? MPI_MIN : MPI_MAX;
}

template <class Number>
void reduce_in_pieces(MPI_Comm comm, Reduction how, std::span<Number> values, MPI_Datatype type) {
  constexpr Index kPiece = Index{1} << 24;  // MPI counts are int
  for (Index done = 0; done < count_of(values); done += kPiece) {
    const auto count = static_cast<int>(std::min(kPiece, count_of(values) - done));
    MPI_Allreduce(MPI_IN_PLACE, &values[done], count, type, operation(how), comm);
  }
}

struct Failure {
  std::string message;
  bool bad_input = false;
};

Failure describe(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return {error.what(), true};
  } catch (const std::bad_alloc&) {
    return {"out of memory", false};
  } catch (const std::exception& error) {
    return {error.what(), false};
  }
}

}  // namespace

Communicator::Communicator(MPI_Comm handle, StageTimer* timer) : handle_(handle), timer_(timer) {
  MPI_Comm_rank(handle, &rank_);
  MPI_Comm_size(handle, &size_);
}

void Communicator::sleep_until_all_arrive() const {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(handle_, &request);
  constexpr std::chrono::microseconds kLongestSleep{10000};
  for (std::chrono::microseconds sleep{20};; sleep = std::min(2 * sleep, kLongestSleep)) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) return;
    std::this_thread::sleep_for(sleep);
  }
}

void Communicator::reduce(Reduction how, std::span<double> values) const {
  collective([&] { reduce_in_pieces(handle_, how, values, MPI_DOUBLE); });
}

void Communicator::reduce(Reduction how, std::span<Index> values) const {
  collective([&] { reduce_in_pieces(handle_, how, values, MPI_INT64_T); });
}

Digest Communicator::sum_of_digests(Digest digest) const {
  collective([&] { MPI_Allreduce(MPI_IN_PLACE, &digest, 1, MPI_UINT64_T, MPI_SUM, handle_); });
  return digest;
}

bool Communicator::is_same_on_all(Digest digest) const {
  // A bit that differs is set both in some digest and in some complement.
  std::array extremes{digest, ~digest};
  collective(
      [&] { MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_UINT64_T, MPI_BOR, handle_); });
  return extremes[0] == ~extremes[1];
}

int Communicator::lowest_rank_with(Digest digest) const {
  std::vector<Digest> all(size_);
  collective(
      [&] { MPI_Allgather(&digest, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, handle_); });
  return static_cast<int>(std::ranges::find(all, digest) - all.begin());
}

std::string Communicator::first_text(std::string text) const {
  const auto first = static_cast<int>(reduced<Index>(Reduction::min, text.empty() ? size_ : rank_));
  return first == size_ ? "" : from(first, std::move(text));
}

Index Communicator::sum_before(Index value) const {
  Index through = 0;
  collective([&] { MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, handle_); });
  return through - value;
}

void Communicator::broadcast_bytes(void* bytes, Index count) const {
  constexpr Index kPiece = Index{1} << 30;
  for (Index done = 0; done < count; done += kPiece) {
    collective([&] {
      MPI_Bcast(static_cast<char*>(bytes) + done, static_cast<int>(std::min(kPiece, count - done)),
                MPI_BYTE, 0, handle_);
    });
  }
}

std::vector<Index> Communicator::transposed(std::span<const Index> values) const {
  std::vector<Index> received(size_);
  metered(0, size_ - 1, [&] {
    MPI_Alltoall(values.data(), 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, handle_);
  });
  return received;
}

std::vector<std::string> Communicator::texts_on_root(const std::string& text) const {
  std::vector<Index> sizes(size_);
  sizes[rank_] = count_of(text);
  reduce(Reduction::sum, sizes);
  MessageRanges ranges{{{0, count_of(text)}}, is_root() ? stack(sizes) : std::vector<Range>()};
  std::string all(is_root() ? ranges.receive.back().end : 0, ' ');
  exchange(*this, ranges, text.data(), all.data());
  std::vector<std::string> texts;
  for (const Range& own : ranges.receive) texts.push_back(all.substr(own.begin, own.size()));
  return texts;
}

std::string Communicator::from(int rank, std::string text) const {
  auto size = static_cast<int>(text.size());
  collective([&] { MPI_Bcast(&size, 1, MPI_INT, rank, handle_); });
  text.resize(size);
  collective([&] { MPI_Bcast(text.data(), size, MPI_CHAR, rank, handle_); });
  return text;
}

void Communicator::share_failure(const std::exception_ptr& failure) const {
  const auto first = static_cast<int>(reduced<Index>(Reduction::min, failure ? rank_ : size_));
  if (first == size_) return;
  const Failure own = first == rank_ ? describe(failure) : Failure{};
  const std::string message = from(first, own.message);
  if (reduced<Index>(Reduction::max, own.bad_input ? 1 : 0) == 1) throw InputError(message);
  throw Error(message);
}

OwnedCommunicator OwnedCommunicator::duplicate(MPI_Comm parent) {
  OwnedCommunicator owner;
  MPI_Comm_dup(parent, &owner.handle_);
  return owner;
}

OwnedCommunicator OwnedCommunicator::node_of(const Communicator& parent) {
  OwnedCommunicator owner;
  MPI_Comm_split_type(parent.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &owner.handle_);
  return owner;
}

OwnedCommunicator OwnedCommunicator::split(const Communicator& parent, int group) {
  OwnedCommunicator owner;
  parent.metered(0, parent.tree_messages(),
                 [&] { MPI_Comm_split(parent.handle(), group, parent.rank(), &owner.handle_); });
  return owner;
}

OwnedCommunicator::~OwnedCommunicator() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (handle_ != MPI_COMM_NULL && finalized == 0) MPI_Comm_free(&handle_);
}

}  // namespace skypoles

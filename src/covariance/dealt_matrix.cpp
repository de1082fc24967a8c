#include "covariance/dealt_matrix.hpp"

#include <algorithm>

#include "parallel/exchange.hpp"

// ScaLAPACK could factorise it, but wants panels of one size, and would be built for one MPI.
namespace skypoles {
namespace {

constexpr Index kMostRows = 256;
constexpr Index kNumber = sizeof(double);

}  // namespace

int DealtMatrix::owner_of(Index bin, Index bins, int ranks) {
  const Index runs = round_up(std::max(ceil_div(bins, kMostRows), Index{4} * ranks), ranks);
  return static_cast<int>(bin * runs / bins % ranks);
}

double DealtMatrix::bytes(Index size, int ranks) {
  const Index rows = size / 2 / ranks + 3 * std::min(size, kMostRows);
  return static_cast<double>(kNumber * size * rows);
}

DealtMatrix::DealtMatrix(const Communicator& comm, std::span<const int> owners)
    : comm_(comm), owners_(owners.begin(), owners.end()), rows_(owners.size()) {
  for (const Range& run : runs_of(owners_)) {
    const Index parts = ceil_div(run.size(), kMostRows);
    for (Index part = 0; part < parts; ++part) {
      panels_.push_back(
          {shifted(even_part(run.size(), part, parts), run.begin), owners[run.begin]});
    }
  }
  for (Panel& panel : panels_) {
    if (!owns(panel)) continue;
    panel.values = Buffer<double>(panel.numbers());
    for (Index i = 0; i < panel.rows.size(); ++i) {
      rows_[panel.rows.begin + i] = panel.values.at(i * panel.rows.end);
    }
  }
}

DealtMatrix DealtMatrix::copy() const {
  DealtMatrix other(comm_, owners_);
  for (Index row = 0; row < size(); ++row) {
    if (owns(row)) std::copy_n(rows_[row], row + 1, other.rows_[row]);
  }
  return other;
}

void DealtMatrix::add_outer_products(std::span<const double> vectors, double factor) {
  const Index count = count_of(vectors) / size();
  for (auto& [rows, owner, values] : panels_) {
    if (owner != comm_.rank()) continue;
    blas::add_product(blas::Along::columns,
                      {vectors.data() + rows.begin, count, rows.size(), size()},
                      {vectors.data(), count, rows.end, size()}, factor, 1,
                      {values.data(), rows.size(), rows.end});
  }
}

void DealtMatrix::add_mapped(std::span<const double> map, SymmetricMatrix covariance) {
  add_outer_products(std::move(covariance).mapped_sources(map), 1);
}

void DealtMatrix::scale(std::span<const double> factors) {
  for (Index i = 0; i < size(); ++i) {
    for (Index j = 0; j <= i && owns(i); ++j) rows_[i][j] *= factors[i] * factors[j];
  }
}

std::vector<double> DealtMatrix::diagonal() const {
  std::vector<double> values(size());
  for (Index i = 0; i < size(); ++i) values[i] = owns(i) ? rows_[i][i] : 0;
  comm_.reduce(Reduction::sum, values);
  return values;
}

// Each finished panel goes to all the ranks, which then finish its columns in their later rows.
std::optional<Index> DealtMatrix::factorise() {
  Buffer<double> room(comm_.size() > 1 ? kMostRows * size() : 0);
  for (Panel& done : panels_) {
    const auto [first, end] = done.rows;
    double* const values = owns(done) ? done.values.data() : room.data();
    const blas::In before{values, end - first, first, end};
    const blas::Out corner{values + first, end - first, end - first, end};
    Index failed = size();
    if (owns(done)) {
      blas::add_square(blas::Along::rows, before, -1, 1, corner);
      if (const auto row = blas::factorise(corner)) failed = first + *row;
    }
    if ((failed = comm_.reduced(Reduction::min, failed)) < size()) return failed;
    comm_.broadcast(done.owner, {values, static_cast<std::size_t>(done.numbers())});
    for (auto& [rows, owner, own] : panels_) {
      if (owner != comm_.rank() || rows.begin < end) continue;
      const blas::Out below{own.at(first), rows.size(), end - first, rows.end};
      blas::add_product(blas::Along::rows, {own.data(), rows.size(), first, rows.end}, before, -1,
                        1, below);
      blas::solve(corner, false, below);
    }
  }
  return std::nullopt;
}

/// To rows that start a width apart there.
void DealtMatrix::send_to_root(const Panel& panel, double* whole, Index width) const {
  const Index run = panel.rows.end * kNumber;
  std::vector<Message> outgoing;
  std::vector<Message> incoming;
  if (owns(panel)) outgoing.push_back({0, 0, run, panel.rows.size(), run});
  if (comm_.is_root()) {
    incoming.push_back({panel.owner, 0, run, panel.rows.size(), width * kNumber});
  }
  pass_messages(comm_, panel.values.data(), outgoing, whole, incoming);
}

/// Of the rows after them, as [row][column] on the root.
void DealtMatrix::gather_columns(const Range& columns, Buffer<double>& room) const {
  const Index run = columns.size() * kNumber;
  std::vector<Message> outgoing;
  std::vector<Message> incoming;
  for (const auto& [rows, owner, values] : panels_) {
    if (rows.begin < columns.end) continue;
    const Message message{owner, rows.begin * run, rows.size() * run};
    if (comm_.is_root() && owner != 0) incoming.push_back(message);
    if (owner != comm_.rank()) continue;
    for (Index row = rows.begin; row < rows.end; ++row) {
      std::copy_n(rows_[row] + columns.begin, columns.size(), room.at(row * columns.size()));
    }
    if (owner != 0) outgoing.push_back({0, message.offset, message.run_bytes});
  }
  pass_messages(comm_, room.data(), outgoing, room.data(), incoming);
}

void DealtMatrix::send_rows(const RowSink& sink) const {
  constexpr Index kTile = 8;
  const Index most = std::min(kMostRows, size()) * size();
  Buffer<double> whole(comm_.is_root() ? most : 0);
  Buffer<double> later(most);
  for (const Panel& panel : panels_) {
    const Index first = panel.rows.begin;
    const Index count = panel.rows.size();
    send_to_root(panel, whole.data(), size());
    gather_columns(panel.rows, later);
    comm_.on_root([&] {
      for (Index j = 0; j < count; ++j) {
        std::copy_n(whole.at(j * size() + first), j, later.at((first + j) * count));
      }
      for (Index tile = first; tile < size(); tile += kTile) {
        for (Index i = 0; i < count; ++i) {
          for (Index j = std::max(tile, first + i + 1); j < std::min(tile + kTile, size()); ++j) {
            whole[i * size() + j] = later[j * count + i];
          }
        }
      }
      sink(first, {whole.data(), static_cast<std::size_t>(count * size())});
    });
  }
}

SymmetricMatrix DealtMatrix::gathered() && {
  SymmetricMatrix whole(comm_.is_root() ? size() : 0);
  for (Panel& panel : panels_) {
    send_to_root(panel, comm_.is_root() ? &whole.lower(panel.rows.begin, 0) : nullptr, size());
    panel.values = {};
  }
  return whole;
}

}  // namespace skypoles

#pragma once

#include <complex>
#include <span>
#include <vector>

#include "core/box.hpp"
#include "core/buffer.hpp"
#include "fft/hand.hpp"
#include "parallel/crew.hpp"
#include "parallel/plans/effort.hpp"

namespace skypoles {

/// Values on a ModeSet. The field is that of real numbers, so it is conjugate at −q, with a minus
/// sign for odd ℓ.
template <class T>
using Field = Buffer<std::complex<T>>;

/// One rank's modes with |q| ≤ kmax and nz ≥ 0, in sheets of equal ny and rows of equal nx.
/// Each rank has a Hand of |ny|, which balances the sphere and keeps q and −q together. Sheets 2j
/// and 2j + 1 have its value at place j and the negative of that, whatever kmax is.
///
/// The triplet sums alone may deal nz too. A row then has only the values of one hand, and
/// for_each_mode() does not apply.
class ModeSet {
 public:
  /// With `upper`, the sheets of ny < 0 have no rows.
  enum class Half { both, upper };

  struct Row {
    int nx = 0;
    int length = 0;  ///< nz runs from 0 to length − 1
    Index offset = 0;
  };
  struct Sheet {
    int ny = 0;
    /// nx ascends, and is 0 in the middle one. The twin of ny = 0 has none.
    std::vector<Row> rows{};
    Index offset = 0;
    Index size = 0;

    [[nodiscard]] const Row& row(int nx) const { return rows[count_of(rows) / 2 + nx]; }
  };

  ModeSet(const Box& box, double kmax, int rank, int ranks, Hand nzs = {}, Half half = Half::both);

  static int owner(int ny, int ranks) { return Hand::owner_of(ny, ranks); }
  static int sheet_index(int ny, int ranks) {
    return 2 * Hand::place_of(ny, ranks) + (ny < 0 ? 1 : 0);
  }
  /// About the size of the largest rank's set, without building it.
  static double estimate_size(const Box& box, double kmax, int ranks);

  /// About the largest part of a disc of modes that one owner has, if its rows to ±reach are dealt.
  static double largest_part(double reach, int owners);

  /// Of work that takes so long for each mode.
  static Effort effort(const Box& box, double kmax, int ranks, double seconds_per_mode);

  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] double kmax() const { return kmax_; }
  [[nodiscard]] std::span<const Sheet> sheets() const { return sheets_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Half half() const { return half_; }
  [[nodiscard]] const Hand& nzs() const { return nzs_; }
  /// Of a mode with nz ≥ 0 and one of this rank's ny, if nz is not dealt; −1 if it is beyond them.
  [[nodiscard]] Index find(const Int3& n) const {
    const Index index = sheet_index(n[1], ranks_);
    if (index >= count_of(sheets_) || Index{2} * std::abs(n[0]) >= count_of(sheets_[index].rows)) {
      return -1;
    }
    const Row& row = sheets_[index].row(n[0]);
    return n[2] < row.length ? row.offset + n[2] : -1;
  }

  /// Any rank's, as if its modes started at `offset`.
  [[nodiscard]] Sheet make_sheet(int ny, Index offset) const;

  /// Where the modes of sheets 2j and 2j + 1 lie.
  [[nodiscard]] Range pair(Index j) const {
    return {sheets_[2 * j].offset, sheets_[2 * j + 1].offset + sheets_[2 * j + 1].size};
  }

 private:
  Box box_;
  double kmax_;
  int ranks_;
  Hand nzs_;
  Half half_;
  std::vector<Sheet> sheets_;
  Index size_ = 0;
};

/// One mode of a ModeSet.
struct Mode {
  Int3 n;
  Vec3 q;
  Index index;

  [[nodiscard]] double k2() const { return dot(q, q); }
  /// q̂, or zero at q = 0.
  [[nodiscard]] Vec3 direction() const { return k2() > 0 ? unit(q) : q; }
  /// How many modes of the full lattice it stands for.
  [[nodiscard]] int multiplicity() const { return n[2] == 0 ? 1 : 2; }
};

template <class Visit>
[[gnu::flatten]] void for_each_mode(const ModeSet& modes, Index sheet_index, Visit visit) {
  const ModeSet::Sheet& sheet = modes.sheets()[sheet_index];
  const Vec3 step = modes.box().wavevector(1, 1, 1);
  const int ny = sheet.ny;
  for (const ModeSet::Row row : sheet.rows) {
    for (int nz = 0; nz < row.length; ++nz) {
      visit(
          Mode{{row.nx, ny, nz}, {row.nx * step[0], ny * step[1], nz * step[2]}, row.offset + nz});
    }
  }
}

/// The same for all of a rank's modes. Threads call `visit` at once.
template <class Visit>
void for_each_mode(const Crew& crew, const ModeSet& modes, const Visit& visit) {
  crew.for_each(count_of(modes.sheets()),
                [&](Index sheet, int /*thread*/) { for_each_mode(modes, sheet, visit); });
}

/// The field whose value at a Mode is value(mode).
template <class T, class Value>
Field<T> make_field(const Crew& crew, const ModeSet& modes, const Value& value) {
  Field<T> field(modes.size());
  for_each_mode(crew, modes,
                [&](const Mode& mode) { field[mode.index] = std::complex<T>(value(mode)); });
  return field;
}

/// A field's values on a smaller set of the same rank.
template <class T>
Field<T> restricted(const Field<T>& field, const ModeSet& from, const ModeSet& to) {
  Field<T> part(to.size());
  for (Index sheet = 0; sheet < count_of(to.sheets()); ++sheet) {
    for (const ModeSet::Row& row : to.sheets()[sheet].rows) {
      const Index offset = from.sheets()[sheet].row(row.nx).offset;
      std::copy_n(field.at(offset), row.length, part.at(row.offset));
    }
  }
  return part;
}

}  // namespace skypoles

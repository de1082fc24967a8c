#pragma once

#include <algorithm>

#include "core/arithmetic.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// What one thread reads: a part of its rank's share. Every share has as many parts.
struct Portion {
  Share share{};
  Share part{};
  Share file{};  ///< Among those of the catalogue
  bool is_empty = false;

  /// For a stream, where each reader inflates all that comes before its own rows: the portion when
  /// `most` readers or fewer share the file. The files take turns among the ranks, and then among
  /// their threads. A rank's share does not depend on its threads.
  [[nodiscard]] Portion of_stream(int most) const {
    const int ranks = std::clamp(share.count / file.count, 1, most);
    const int threads =
        std::clamp(std::min(most, share.count * part.count / file.count) / ranks, 1, part.count);
    const Index turn = Index{file.index} * ranks;
    const int rank = wrap(share.index - static_cast<int>(turn % share.count), share.count);
    const int thread =
        wrap(part.index - static_cast<int>(turn / share.count * threads % part.count), part.count);
    return {{rank, ranks}, {thread, threads}, file, is_empty || rank >= ranks || thread >= threads};
  }

  /// Of the rows that the rank has.
  [[nodiscard]] Range of_own(Range rows) const {
    if (is_empty) return {};
    const Range own = even_part(rows.size(), part.index, part.count);
    return {rows.begin + own.begin, rows.begin + own.end};
  }
  /// Of the rows that all the ranks have.
  [[nodiscard]] Range of_all(Index rows) const {
    return of_own(even_part(rows, share.index, share.count));
  }
};

}  // namespace skypoles

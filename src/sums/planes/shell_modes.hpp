#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "core/maths/shells.hpp"
#include "fft/modes.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles::triplets {

/// A ball takes in all the modes below it too, down to q = 0.
enum class LastShell { hollow, ball };

/// Where each shell crosses a rank's columns of modes along x.
class ShellModes {
 public:
  /// The modes must reach just as far as the shells.
  ShellModes(const Crew& crew, const ModeSet& modes, const Shells& shells, LastShell last)
      : edges_(shells.size() + 1),
        ball_(last == LastShell::ball ? shells.size() - 1 : Shells::kNone) {
    starts_.resize(modes.sheets().size() / 2);
    crew.for_each(count_of(starts_), [&](Index pair, int /*thread*/) {
      starts_[pair] = starts_in(modes, modes.sheets()[2 * pair], shells);
    });
  }

  /// What one takes on the fullest rank.
  static double bytes(const Box& box, const Shells& shells, Split split) {
    const Int3 reach = box.reach(shells.kmax());
    return static_cast<double>(ceil_div(reach[1] + 1, split.size) *
                               ceil_div(reach[2] + 1, split.teams) * (shells.size() + 1) *
                               sizeof(Start));
  }

  [[nodiscard]] bool is_ball(int shell) const { return shell == ball_; }

  /// The values of |nx| that a shell has in a column, by the places of its |ny| and |nz|.
  [[nodiscard]] Range crossing(Index pair, Index place, int shell) const {
    const Start* starts = &starts_[pair][place * edges_ + shell];
    return {shell == ball_ ? 0 : starts[0], starts[1]};
  }

 private:
  using Start = std::int16_t;

  /// A shell starts at the number of modes with nx ≥ 0 that lie below it.
  [[nodiscard]] std::vector<Start> starts_in(const ModeSet& modes, const ModeSet::Sheet& sheet,
                                             const Shells& shells) const {
    std::vector<Start> starts(modes.nzs().count_to(modes.box().reach(2, modes.kmax())) * edges_);
    const Vec3 step = modes.box().wavevector(1, 1, 1);
    int shell = Shells::kNone;
    for (const ModeSet::Row& row : std::span(sheet.rows).subspan(sheet.rows.size() / 2)) {
      for (int place = 0; place < row.length; ++place) {
        const Vec3 q{row.nx * step[0], sheet.ny * step[1], modes.nzs().value_at(place) * step[2]};
        shell = shells.find(dot(q, q), shell);
        if (shell != Shells::kNone || shells.is_below(dot(q, q))) {
          ++starts[place * edges_ + shell + 1];
        }
      }
    }
    for (auto column = starts.begin(); column != starts.end(); column += edges_) {
      std::partial_sum(column, column + edges_, column);
    }
    return starts;
  }

  Index edges_;
  int ball_;
  std::vector<std::vector<Start>> starts_;  ///< [pair of sheets][nz][edge]
};

}  // namespace skypoles::triplets

#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "core/shells.hpp"
#include "fft/modes.hpp"
#include "parallel/team.hpp"

namespace skypoles::triplets {

/// A ball takes in all the modes below it too, down to q = 0.
enum class LastShell { hollow, ball };

/// Where each shell crosses a rank's columns of modes along x.
class ShellModes {
 public:
  ShellModes(const Team& team, const Box& box, const Shells& shells, LastShell last)
      : ranks_(team.comm.size()),
        edges_(shells.size() + 1),
        ball_(last == LastShell::ball ? shells.size() - 1 : Shells::kNone) {
    const ModeSet modes(box, shells.kmax(), team.comm.rank(), team.comm.size());
    starts_.resize(modes.sheets().size() / 2);
    team.for_each(count_of(starts_), [&](Index pair, int /*thread*/) {
      // A shell starts at the number of modes with nx ≥ 0 that lie below it.
      std::vector<Start>& starts = starts_[pair];
      starts.resize((modes.box().reach(2, modes.kmax()) + 1) * edges_);
      int shell = Shells::kNone;
      for_each_mode(modes, 2 * pair, [&](const Mode& mode) {
        if (mode.n[0] < 0) return;
        shell = shells.find(mode.k2(), shell);
        if (shell != Shells::kNone || shells.is_below(mode.k2())) {
          ++starts[mode.n[2] * edges_ + shell + 1];
        }
      });
      for (auto column = starts.begin(); column != starts.end(); column += edges_) {
        std::partial_sum(column, column + edges_, column);
      }
    });
  }

  /// What one takes on the fullest rank.
  static double bytes(const Box& box, const Shells& shells, int ranks) {
    const Int3 reach = box.reach(shells.kmax());
    return static_cast<double>(ceil_div(reach[1] + 1, ranks) * (reach[2] + 1) *
                               (shells.size() + 1) * sizeof(Start));
  }

  /// The values of |nx| that a shell has in a column.
  [[nodiscard]] Range crossing(int ny, int nz, int shell) const {
    const Start* starts = &starts_[std::abs(ny) / ranks_][std::abs(nz) * edges_ + shell];
    return {shell == ball_ ? 0 : starts[0], starts[1]};
  }

 private:
  using Start = std::int16_t;

  int ranks_;
  Index edges_;
  int ball_;
  std::vector<std::vector<Start>> starts_;  ///< [pair of sheets][nz][edge]
};

}  // namespace skypoles::triplets

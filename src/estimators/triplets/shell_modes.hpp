#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/shells.hpp"
#include "mesh/modes.hpp"
#include "parallel/team.hpp"

namespace skypoles::triplets {

/// A rank's modes, sorted into shells within each sheet.
class ShellModes {
 public:
  struct Entry {
    std::int16_t nx;
    std::int16_t nz;
    std::int32_t offset;  ///< In a field, from the sheet's start
  };

  ShellModes(const Team& team, const ModeSet& modes, const Shells& shells)
      : sheets_(modes.sheets().size()) {
    team.for_each(count_of(sheets_), [&](Index index, int /*thread*/) {
      Sheet& sheet = sheets_[index];
      const auto& rows = modes.sheets()[index].rows;
      sheet.start = rows.empty() ? 0 : rows.front().offset;
      sheet.shells.resize(shells.size());
      int shell = Shells::kNone;
      for_each_mode(modes, index, [&](const Mode& mode) {
        shell = shells.find(mode.k2(), shell);
        if (shell == Shells::kNone) return;
        sheet.shells[shell].push_back({static_cast<std::int16_t>(mode.n[0]),
                                       static_cast<std::int16_t>(mode.n[2]),
                                       static_cast<std::int32_t>(mode.index - sheet.start)});
      });
      for (auto& entries : sheet.shells) entries.shrink_to_fit();
    });
  }

  [[nodiscard]] Index start(Index sheet) const { return sheets_[sheet].start; }
  [[nodiscard]] std::span<const Entry> entries(Index sheet, int shell) const {
    return sheets_[sheet].shells[shell];
  }

 private:
  struct Sheet {
    Index start = 0;
    std::vector<std::vector<Entry>> shells;
  };
  std::vector<Sheet> sheets_;
};

}  // namespace skypoles::triplets

#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "array_table.hpp"
#include "run/configured_engine.hpp"

namespace skypoles::python {

/// A catalogue that takes the place of the files in the options.
struct Source {
  std::vector<std::string> files{};
  std::optional<Arrays> arrays{};
};

/// By role, such as "data". The arrays of randoms must outlive the session.
using Sources = std::map<std::string, Source>;

/// Some of a catalogue's objects.
struct SkySample {
  std::vector<std::array<double, 4>> rows;  ///< RA, Dec, redshift or distance, and weight
  bool has_redshifts = false;
};

/// The covariance command's.
std::vector<OptionSpec> covariance_keys();

/// Does what that command does, on this rank alone.
void make_covariance(const ConfigValues& keys, const Sources& sources, const Observer& observer);

/// A ConfiguredEngine that is made at the first call, and whose catalogues may be arrays. Every
/// function is collective. Results are the bytes of their files.
class Session {
 public:
  /// `keys` are those of a config file, and `config`, which names one.
  Session(MPI_Comm comm, const ConfigValues& keys, Observer observer, bool is_for_one_catalog);

  [[nodiscard]] std::vector<char> measure(const Sources& sources);
  [[nodiscard]] std::vector<char> window(const Sources& sources);
  /// Of this rank's share.
  [[nodiscard]] SkySample sample(const Sources& sources, const std::string& role) const;

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  /// Drops what an interrupted call may have left half made.
  void reset() { engine_.reset(); }

 private:
  [[nodiscard]] Options options_for(const Sources& sources) const;
  /// Makes the engine too, if there is none.
  Configuration prepare(const Sources& sources, bool is_for_window);

  OwnedCommunicator owner_;
  Communicator comm_;
  Observer observer_;
  bool is_for_one_catalog_;
  std::optional<Options> options_;
  std::unique_ptr<ConfiguredEngine> engine_;
};

}  // namespace skypoles::python

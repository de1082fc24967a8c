#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "array_table.hpp"
#include "cli/run_setup.hpp"
#include "estimators/engine.hpp"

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

/// The commands measure and window for a caller that keeps the randoms between catalogues, and may
/// hold catalogues in memory. Every function is collective. Results are the bytes of their files.
class Session {
 public:
  /// `flags` are those of the command line.
  Session(MPI_Comm comm, const std::vector<std::string>& flags, Observer observer);

  [[nodiscard]] std::vector<char> measure(const Sources& sources);
  [[nodiscard]] std::vector<char> window(const Sources& sources);
  /// Of this rank's share.
  [[nodiscard]] SkySample sample(const Sources& sources, const std::string& role) const;

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  /// Drops what an interrupted call may have left half made.
  void reset() { engine_.reset(); }

 private:
  struct Call;

  [[nodiscard]] Call prepare(const Sources& sources) const;
  /// Makes the engine if there is none.
  std::vector<std::shared_ptr<const Catalog>> open_data(const Call& call);

  OwnedCommunicator owner_;
  Communicator comm_;
  Observer observer_;
  std::optional<cli::Options> options_;
  std::vector<cli::CatalogOpener> openers_;  ///< For each tracer
  std::unique_ptr<Engine> engine_;
};

/// Those that a session takes.
std::vector<cli::OptionSpec> session_option_specs();

}  // namespace skypoles::python

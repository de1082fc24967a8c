#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "run/engine.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

/// The mocks of a campaign, which every rank knows alike.
class MockSet {
 public:
  /// Beside kRoles, the roles of the table of pair weights and of Request::companions().
  static constexpr const char* kPairWeights = "pair_weights";
  static constexpr const char* kCompanions = "companions";

  virtual ~MockSet() = default;

  [[nodiscard]] virtual const std::vector<std::string>& names() const = 0;

  /// What is measured of each.
  [[nodiscard]] virtual const Request& request() const = 0;

  /// Collective. Call it before opening a catalogue. Mocks that need an n̄ and have none all take
  /// one estimate for each tracer, which it returns: any that is `kept`, or else that of a mock
  /// from `first` on.
  virtual DensityEstimates estimate_density(const Communicator& /*world*/,
                                            const Observer& /*observer*/,
                                            const DensityEstimates& /*kept*/, Index /*first*/) {
    return {};
  }

  /// Whether they are made in memory.
  [[nodiscard]] virtual bool are_made() const = 0;

  /// Of all that a result depends on. The randoms are among them even in a periodic box.
  [[nodiscard]] virtual std::vector<std::string> roles() const = 0;

  /// Whether each mock has its own, or else all share it.
  [[nodiscard]] virtual bool has_own(const std::string& role) const = 0;

  /// All that it is read or made from.
  [[nodiscard]] virtual std::vector<std::filesystem::path> files(Index mock,
                                                                 const std::string& role) const = 0;

  /// Collective, for the data. Null for a role that the request does not have.
  [[nodiscard]] virtual std::shared_ptr<const Catalog> open(const Communicator& comm, Index mock,
                                                            const std::string& role) const = 0;

  [[nodiscard]] virtual std::shared_ptr<const Catalog> open_companion(Index number) const {
    return file_catalog(request().companion(number));
  }
  /// What the data take on each of so many ranks.
  [[nodiscard]] virtual double bytes(int ranks) const = 0;

  [[nodiscard]] bool has_own_randoms() const { return has_own("randoms") || has_own("randoms2"); }

  /// Each tracer's.
  [[nodiscard]] std::vector<std::shared_ptr<const Catalog>> randoms(const Communicator& comm,
                                                                    Index mock) const {
    std::vector catalogs{open(comm, mock, "randoms")};
    if (request().data2) catalogs.push_back(open(comm, mock, "randoms2"));
    return catalogs;
  }

  /// Collective. Each tracer's.
  [[nodiscard]] std::vector<TracerInput> inputs(const Communicator& comm, Index mock) const {
    std::vector<TracerInput> tracers{{open(comm, mock, "data"), open(comm, mock, "shifted"),
                                      [this](Index number) { return open_companion(number); }}};
    if (request().data2) {
      tracers.push_back({open(comm, mock, "data2"), open(comm, mock, "shifted2")});
    }
    return tracers;
  }

  /// The settings that a mock's result records.
  [[nodiscard]] virtual std::string config(Index mock, const Result& result) const = 0;

  /// How the settings differ from a finished mock's, in words, or nothing. A box or mesh that was
  /// not given is that of `fitted`. The names of the catalogues' files do not count.
  [[nodiscard]] virtual std::string difference(const Result& finished,
                                               const Result& fitted) const = 0;
  /// The same for those names alone, of one role.
  [[nodiscard]] virtual std::string other_files(Index mock, const std::string& role,
                                                const Result& finished) const = 0;
};

}  // namespace skypoles

#pragma once

#include <cstdint>
#include <memory>

#include "mocks/mock_rows.hpp"
#include "mocks/sky/footprint.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// Collective. Randoms in a footprint, `ratio` for each galaxy. Each takes the redshift of a
/// galaxy, drawn in proportion to its weight, and any n̄ and FKP weight that the options give it.
/// Every rank holds those.
MockRows shuffled_randoms(const Communicator& comm, const FileCatalogOptions& data,
                          std::shared_ptr<const Footprint> footprint, std::uint64_t seed,
                          double ratio, const Observer& observer);

}  // namespace skypoles

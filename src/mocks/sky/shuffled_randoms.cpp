#include "mocks/sky/shuffled_randoms.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "catalog/files/table_catalog.hpp"
#include "catalog/shared_objects.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

struct Donor {
  double redshift;
  double nbar;
  double fkp_weight;
  double weight;  ///< In the end, with those of all the donors before it
};

/// Collective. In one order on any number of ranks.
std::vector<Donor> gather_donors(const Communicator& comm, const Catalog& data,
                                 const Footprint& footprint, const Observer& observer) {
  std::vector<Donor> donors;
  Index outside = 0;
  for_each_own_object(comm, data, [&](const Object& object) {
    const auto [ra, dec, redshift] = object.position;
    if (object.weight < 0) {
      refuse("{}: a weight is {}, and redshifts are drawn in proportion to them", data.name(),
             object.weight);
    }
    if (std::abs(dec) > 90) refuse("{}: a declination is {}, beyond 90 degrees", data.name(), dec);
    if (redshift <= 0) {
      refuse("{}: a redshift is {}; to drop such rows, require it to be > 0 in data.select",
             data.name(), redshift);
    }
    if (object.weight == 0) return;
    donors.push_back({redshift, object.nbar, object.fkp_weight, object.weight});
    outside += footprint.covers({ra, dec}) ? 0 : 1;
  });
  donors = comm.gathered(donors);
  if (donors.empty()) refuse("{}: no object is selected", data.name());
  outside = comm.reduced(Reduction::sum, outside);
  if (2 * outside > count_of(donors)) {
    refuse("{}: {} of {} galaxies lie outside the footprint; check its coordinates", data.name(),
           outside, donors.size());
  }
  if (outside > 0) {
    warn_that(
        observer,
        "{}: {} of {} galaxies lie outside the footprint, and should be left out of a measurement",
        data.name(), outside, donors.size());
  }
  std::ranges::sort(donors, {}, [](const Donor& d) {
    return std::tie(d.redshift, d.nbar, d.fkp_weight, d.weight);
  });
  for (std::size_t i = 1; i < donors.size(); ++i) donors[i].weight += donors[i - 1].weight;
  return donors;
}

}  // namespace

MockRows shuffled_randoms(const Communicator& comm, const FileCatalogOptions& data,
                          std::shared_ptr<const Footprint> footprint, std::uint64_t seed,
                          double ratio, const Observer& observer) {
  std::vector<Donor> donors =
      gather_donors(comm, *table_catalog(data, {}, SkyPositions::as_given), *footprint, observer);
  std::vector<Column> columns{{"RA"}, {"DEC"}, {"Z"}};
  const bool has_nbar = !data.nbar.empty();
  if (has_nbar) columns.push_back({"NZ"});
  if (!data.fkp_weight.empty()) columns.push_back({"WEIGHT_FKP"});
  const Index total = std::max<Index>(std::llround(ratio * static_cast<double>(donors.size())), 1);
  return {
      std::move(columns), total, std::nullopt,
      [donors = std::move(donors), footprint = std::move(footprint), seed, has_nbar](Index row) {
        RandomStream random(seed, RandomStream::Purpose::randoms, row);
        const auto [ra, dec] = footprint->draw(random);
        const Donor& donor = *std::ranges::lower_bound(
            donors, random.uniform() * donors.back().weight, {}, &Donor::weight);
        return MockRow{ra, dec, donor.redshift, has_nbar ? donor.nbar : donor.fkp_weight,
                       donor.fkp_weight};
      }};
}

}  // namespace skypoles

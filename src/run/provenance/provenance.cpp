#include "run/provenance/provenance.hpp"

#include "config/file_list.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/mock_rows.hpp"

namespace skypoles {
namespace {

Options options_of(const Result& result, const Substitutes& substitutes) {
  ConfigValues values = values_in(result.config);
  for (const auto& [key, value] : substitutes.files) values[key] = value;
  return {joined({seeded_option_specs(), request_option_specs()}), values};
}

}  // namespace

Provenance::Provenance(const std::filesystem::path& path, const Result& result,
                       Substitutes substitutes)
    : substitutes_(std::move(substitutes)),
      options_(options_of(result, substitutes_)),
      request_(read_request(options_, built_in_statistics(), count_of(result.tracers))),
      densities_(read_origin(path).densities) {}

bool Provenance::estimates_density(int tracer) const {
  return CatalogOpener::needs_estimate(request_.data_of(tracer), request_.randoms_of(tracer),
                                       request_.sky_area);
}

FileCatalogOptions Provenance::with_files(FileCatalogOptions catalog) const {
  if (!substitutes_.in_memory.contains(catalog.name)) {
    catalog.files = list_files(options_, catalog.name + ".files");
  }
  return catalog;
}

std::shared_ptr<const Catalog> Provenance::open_randoms(const Communicator& comm,
                                                        int tracer) const {
  if (options_.has("seeds") && !options_.has("randoms.files")) {
    return seeded_randoms(std::make_shared<MockModel>(read_model(options_, "mock.", tracer)),
                          read_density_ratio(options_, "mock.randoms").value(),
                          *request_.randoms_of(tracer));
  }
  const FileCatalogOptions randoms = with_files(*request_.randoms_of(tracer));
  const CatalogOpener::Open& open = substitutes_.open;
  if (densities_[tracer]) return CatalogOpener(*densities_[tracer])(randoms, open);
  const FileCatalogOptions& data = request_.data_of(tracer);
  return CatalogOpener(comm, estimates_density(tracer) ? with_files(data) : data, randoms,
                       request_.sky_area, {}, open)(randoms, open);
}

}  // namespace skypoles

#include "storage/hdf5_sources.hpp"

#include <array>
#include <cstdlib>
#include <functional>
#include <regex>
#include <sstream>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "storage/hdf5_read.hpp"

namespace skypoles::hdf5 {
namespace {

namespace fs = std::filesystem;

/// From one of HDF5's functions that fill a buffer with a name, and return its length.
std::string name_from(const std::function<ssize_t(char*, std::size_t)>& get) {
  const ssize_t length = get(nullptr, 0);
  check(length);
  std::string name(length, '\0');
  check(get(name.data(), name.size() + 1));
  return name;
}

/// The places where HDF5 looks for a source, in its order.
std::vector<fs::path> places_of(const fs::path& source, const fs::path& holder) {
  if (source == ".") return {holder};
  std::vector<fs::path> places;
  if (source.is_absolute()) places.push_back(source);
  const fs::path name = source.is_absolute() ? source.filename() : source;
  const char* listed = std::getenv("HDF5_VDS_PREFIX");
  std::istringstream prefixes(listed == nullptr ? "" : listed);
  const fs::path folder = absolute(holder).parent_path();
  for (std::string prefix; std::getline(prefixes, prefix, ':');) {
    constexpr std::string_view kOrigin = "${ORIGIN}";
    if (prefix.starts_with(kOrigin)) prefix = folder.string() + prefix.substr(kOrigin.size());
    places.push_back(prefix / name);
  }
  places.insert(places.end(), {folder / name, name, canonical(holder).parent_path() / name});
  return places;
}

Handle open_source(const Handle& dataset, const std::string& file, const std::string& name) {
  const fs::path holder = name_from(
      [&](char* text, std::size_t size) { return H5Fget_name(dataset.id(), text, size); });
  const std::vector<fs::path> places = places_of(file, holder);
  const auto place =
      std::ranges::find_if(places, [](const fs::path& path) { return exists(path); });
  if (place == places.end()) {
    refuse("its virtual dataset needs the file {}, which is missing", file);
  }
  try {
    // HDF5 has it open already, and refuses to open it again in any other way.
    const Handle own(H5Iget_file_id(dataset.id()));
    if (file == ".") return open_dataset(own, name);
    const Handle access(H5Fget_access_plist(own.id()));
    return open_dataset(Handle(H5Fopen(place->c_str(), H5F_ACC_RDONLY, access.id())), name);
  } catch (const std::runtime_error& error) {
    refuse("its virtual dataset needs {} of the file {}: {}", excerpt(name), file, error.what());
  }
}

/// Those that it takes any values from; none unless it is virtual.
void for_each_source(const Handle& dataset, const std::function<void(const Handle&)>& visit) {
  const Handle creation(H5Dget_create_plist(dataset.id()));
  if (H5Pget_layout(creation.id()) != H5D_VIRTUAL) return;
  std::size_t count = 0;
  check(H5Pget_virtual_count(creation.id(), &count));
  Index mapped = 0;
  bool can_grow = false;
  for (std::size_t i = 0; i < count; ++i) {
    const auto name = [&](auto get) {
      const auto own = [&](char* text, std::size_t size) {
        return get(creation.id(), i, text, size);
      };
      return std::regex_replace(name_from(own), std::regex("%%"), "%");
    };
    const Index values =
        H5Sget_select_npoints(Handle(H5Pget_virtual_vspace(creation.id(), i)).id());
    can_grow = can_grow || values < 0;  // It is then as long as the sources that are found
    if (values <= 0) continue;
    mapped += values;
    const std::string file = name(&H5Pget_virtual_filename);
    const Handle source = open_source(dataset, file, name(&H5Pget_virtual_dsetname));
    if (size_of(source) < values) {
      refuse("its virtual dataset needs {} values of the file {}, which has {}", values, file,
             size_of(source));
    }
    visit(source);
  }
  if (can_grow || mapped >= size_of(dataset)) return;
  refuse("its virtual dataset has sources for only {} of its {} values", mapped, size_of(dataset));
}

/// With its sources, and theirs.
// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded
void for_each_part(const Handle& dataset, void (*visit)(const Handle&), int depth = 0) {
  if (depth > 8) refuse("its virtual datasets are each other's sources");
  visit(dataset);
  for_each_source(dataset, [&](const Handle& source) { for_each_part(source, visit, depth + 1); });
}

void check_filters(const Handle& dataset) {
  const Handle creation(H5Dget_create_plist(dataset.id()));
  for (int i = 0; i < H5Pget_nfilters(creation.id()); ++i) {
    std::array<char, 256> name{};
    unsigned flags = 0;
    std::size_t settings = 0;
    const H5Z_filter_t filter = H5Pget_filter2(creation.id(), i, &flags, &settings, nullptr,
                                               name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    refuse(
        "it is compressed with HDF5's filter {}, {}, which is missing; set HDF5_PLUGIN_PATH to a "
        "folder with that plugin, or save the file with gzip, LZF, Blosc or zstd",
        filter, excerpt(std::string(name.data(), std::strcspn(name.data(), ";"))));
  }
}

}  // namespace

void check_sources(const Handle& dataset) {
  for_each_part(dataset, [](const Handle& /*part*/) {});
}

void read_block(const Handle& dataset, hid_t type, const Shape& shape, const Handle& selection,
                void* values) {
  try {
    check(H5Dread(dataset.id(), type, make_space(shape).id(), selection.id(), H5P_DEFAULT, values));
  } catch (const std::runtime_error&) {
    for_each_part(dataset, &check_filters);
    throw;
  }
}

}  // namespace skypoles::hdf5

#include "storage/hdf5.hpp"

#include <algorithm>
#include <stdexcept>

namespace skypoles::hdf5 {
namespace {

/// The innermost description on the error stack that is more than a search for plugins.
std::string reason() {
  std::string text;
  const auto keep = [](unsigned /*depth*/, const H5E_error2_t* entry, void* kept) -> herr_t {
    if (entry->desc != nullptr && entry->maj_num != H5E_PLUGIN) {
      *static_cast<std::string*>(kept) = entry->desc;
    }
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, keep, &text);
  return text.empty() ? "an HDF5 call failed" : text.substr(0, text.find('\n'));
}

Handle file_access() { return Handle(H5Pcreate(H5P_FILE_ACCESS)); }

std::vector<const char*> starts_of(std::span<const std::string> texts) {
  std::vector<const char*> starts(std::max<std::size_t>(texts.size(), 1));  // Never a null array
  for (std::size_t i = 0; i < texts.size(); ++i) starts[i] = texts[i].c_str();
  return starts;
}

Handle create_in_memory_with(const Handle& access) {
  constexpr std::size_t kGrowth = std::size_t{1} << 20;
  check(H5Pset_fapl_core(access.id(), kGrowth, false));
  // HDF5 first tries to load a file of this name, so the name is one that cannot exist.
  return Handle(H5Fcreate("/dev/null/memory", H5F_ACC_TRUNC, H5P_DEFAULT, access.id()));
}

void use_mpi_io(const Handle& access, MPI_Comm comm) {
  // Data sieving rewrites the bytes around a write, and has lost other ranks' data in Open MPI.
  MPI_Info hints = MPI_INFO_NULL;
  MPI_Info_create(&hints);
  MPI_Info_set(hints, "romio_ds_write", "disable");
  const herr_t status = H5Pset_fapl_mpio(access.id(), comm, hints);
  MPI_Info_free(&hints);
  check(status);
}

}  // namespace

void check(std::int64_t status) {
  if (status < 0) throw std::runtime_error(reason());
}

void start_without_shutdown() {
  H5dont_atexit();
  H5open();  // After MPI has started, this would leave the shutdown to MPI_Finalize
}

std::unique_lock<std::recursive_mutex> lock_libraries() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

Quiet::Quiet() : lock_(lock_libraries()) {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Quiet::~Quiet() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

Handle open_to_read(const std::filesystem::path& path) {
  const Handle access = file_access();
  check(H5Pset_file_locking(access.id(), false, true));
  // Longer reads, such as a block of a column, then go straight to their place.
  check(H5Pset_sieve_buf_size(access.id(), std::size_t{16} << 10));
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id()));
}

Handle open_image(std::string_view image) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_fapl_core(access.id(), 1, false));
  check(H5Pset_file_image(access.id(), const_cast<char*>(image.data()), image.size()));
  return Handle(H5Fopen("/dev/null/image", H5F_ACC_RDONLY, access.id()));
}

Handle create_in_memory() { return create_in_memory_with(file_access()); }

std::vector<char> image_of(const Handle& file) {
  check(H5Fflush(file.id(), H5F_SCOPE_GLOBAL));
  const ssize_t size = H5Fget_file_image(file.id(), nullptr, 0);
  check(size);
  std::vector<char> image(size);
  check(H5Fget_file_image(file.id(), image.data(), image.size()));
  return image;
}

std::vector<char> empty_image() {
  const Handle access = file_access();
  check(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
  const Handle file = create_in_memory_with(access);
  // image_of() would clear a flag in this newer header, and leave its checksum wrong.
  const std::size_t size = image_of(file).size();
  void* memory = nullptr;
  check(H5Fget_vfd_handle(file.id(), access.id(), &memory));
  const char* const bytes = *static_cast<const char* const*>(memory);
  return {bytes, bytes + size};
}

Handle open_to_write(const std::filesystem::path& path, MPI_Comm comm) {
  const Handle access = file_access();
  check(H5Pset_file_locking(access.id(), false, true));
  check(H5Pset_sieve_buf_size(access.id(), 0));
  check(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
  if (comm != MPI_COMM_NULL) use_mpi_io(access, comm);
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDWR, access.id()));
}

Handle make_space(const Shape& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  return Handle(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
}

Shape shape_of(const Handle& dataset) {
  const Handle space(H5Dget_space(dataset.id()));
  const int rank = H5Sget_simple_extent_ndims(space.id());
  check(rank);
  Shape shape(rank);
  check(H5Sget_simple_extent_dims(space.id(), shape.data(), nullptr));
  return shape;
}

Handle select_block(const Handle& dataset, const Shape& start, const Shape& count) {
  Handle space(H5Dget_space(dataset.id()));
  check(H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, start.data(), nullptr, count.data(),
                            nullptr));
  return space;
}

Handle select_run(const Handle& dataset, const std::vector<Index>& first, std::size_t count) {
  Shape counts(first.size(), 1);
  counts.back() = count;
  return select_block(dataset, {first.begin(), first.end()}, counts);
}

Handle create_dataset(const Handle& parent, const std::string& name, hid_t type,
                      const Shape& shape) {
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(links.id(), 1));
  return Handle(H5Dcreate2(parent.id(), name.c_str(), type, make_space(shape).id(), links.id(),
                           H5P_DEFAULT, H5P_DEFAULT));
}

void write_attribute(const Handle& owner, const std::string& name, hid_t type, const Shape& shape,
                     const void* values) {
  const Handle attribute(
      H5Acreate2(owner.id(), name.c_str(), type, make_space(shape).id(), H5P_DEFAULT, H5P_DEFAULT));
  if (values != nullptr) check(H5Awrite(attribute.id(), type, values));
}

Handle text_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type.id(), H5T_VARIABLE));
  check(H5Tset_cset(type.id(), H5T_CSET_UTF8));
  return type;
}

void write_text_attribute(const Handle& owner, const std::string& name, std::string_view text) {
  const std::string terminated(text);
  const char* characters = terminated.c_str();
  write_attribute(owner, name, text_type().id(), {}, static_cast<const void*>(&characters));
}

void write_texts_attribute(const Handle& owner, const std::string& name,
                           std::span<const std::string> texts) {
  write_attribute(owner, name, text_type().id(), {texts.size()}, starts_of(texts).data());
}

void write_texts(const Handle& parent, const std::string& name,
                 std::span<const std::string> texts) {
  const std::vector<const char*> starts = starts_of(texts);
  const Handle type = text_type();
  const Handle dataset = create_dataset(parent, name, type.id(), {texts.size()});
  check(H5Dwrite(dataset.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, starts.data()));
}

void write_text(const Handle& parent, const std::string& name, const std::string& text) {
  const char* start = text.c_str();
  const Handle type = text_type();
  check(H5Dwrite(create_dataset(parent, name, type.id(), {}).id(), type.id(), H5S_ALL, H5S_ALL,
                 H5P_DEFAULT, static_cast<const void*>(&start)));
}

}  // namespace skypoles::hdf5

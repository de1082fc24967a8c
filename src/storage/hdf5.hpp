#pragma once

#include <hdf5.h>

#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "parallel/communicator.hpp"

namespace skypoles::hdf5 {

using Shape = std::vector<hsize_t>;

/// Throws a runtime_error with the library's own reason if `status` is negative.
void check(std::int64_t status);

/// The owner of any HDF5 identifier.
class Handle {
 public:
  /// Takes the result of an HDF5 call, and throws if the call failed.
  explicit Handle(hid_t id) : id_(id) { check(id); }
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  [[nodiscard]] hid_t id() const { return id_; }

 private:
  hid_t id_;
};

/// For a program to call before it starts MPI. HDF5 then never shuts down, as it would crash doing
/// after a file has failed to close. Every file is closed by its owner in any case.
void start_without_shutdown();

/// For the libraries that only one thread may be in. There is one for the process, since it guards
/// their own global state.
std::unique_lock<std::recursive_mutex> lock_libraries();

/// Keeps HDF5 from printing its error stack while it lives, since failures become exceptions, and
/// keeps other threads out of it.
class Quiet {
 public:
  Quiet();
  ~Quiet();
  Quiet(const Quiet&) = delete;
  Quiet& operator=(const Quiet&) = delete;

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) {
    return H5T_NATIVE_DOUBLE;
  } else if constexpr (std::is_same_v<T, float>) {
    return H5T_NATIVE_FLOAT;
  } else if constexpr (std::is_same_v<T, Digest>) {
    return H5T_NATIVE_UINT64;
  } else {
    static_assert(std::is_same_v<T, Index> || std::is_same_v<T, int>);
    return std::is_same_v<T, int> ? H5T_NATIVE_INT : H5T_NATIVE_INT64;
  }
}

/// For one rank, and without locks, which some cluster file systems refuse.
Handle open_to_read(const std::filesystem::path& path);
/// The bytes of a file.
Handle open_image(std::string_view image);

/// A file that lives in memory until image_of() gives its bytes. HDF5 then never meets a full
/// disk, after which it cannot close a file cleanly.
Handle create_in_memory();
std::vector<char> image_of(const Handle& file);
/// The bytes of a file with nothing in it. Its metadata will have checksums, so damage to them is
/// an error to the reader and not a crash.
std::vector<char> empty_image();

/// Opens a file to add to it. With several ranks that is collective, as are creating anything in
/// the file and closing it.
Handle open_to_write(const std::filesystem::path& path, MPI_Comm comm = MPI_COMM_NULL);

/// An empty shape makes a scalar.
Handle make_space(const Shape& shape);
Shape shape_of(const Handle& dataset);
/// The dataset's space with the block of `count` elements from `start` selected.
Handle select_block(const Handle& dataset, const Shape& start, const Shape& count);

/// Also makes the groups that `name` passes through.
Handle create_dataset(const Handle& parent, const std::string& name, hid_t type,
                      const Shape& shape);
void write_attribute(const Handle& owner, const std::string& name, hid_t type, const Shape& shape,
                     const void* values);
/// A variable-length UTF-8 string: h5py reads it as str, and it has no 64 kB limit.
void write_text_attribute(const Handle& owner, const std::string& name, std::string_view text);

void write_texts_attribute(const Handle& owner, const std::string& name,
                           std::span<const std::string> texts);
/// A dataset of such strings. It cannot be written in parallel.
void write_texts(const Handle& parent, const std::string& name, std::span<const std::string> texts);
void write_text(const Handle& parent, const std::string& name, const std::string& text);

Handle text_type();

/// The dataset's space with so many elements selected along its last axis, from `first`.
Handle select_run(const Handle& dataset, const std::vector<Index>& first, std::size_t count);

template <class T>
void write_run(const Handle& dataset, const std::vector<Index>& first, std::span<const T> values) {
  check(H5Dwrite(dataset.id(), native_type<T>(), make_space({values.size()}).id(),
                 select_run(dataset, first, values.size()).id(), H5P_DEFAULT, values.data()));
}

/// The element type and shape of a number, or of nested arrays and vectors of numbers.
template <class T>
struct Layout {
  using Element = T;
  static Shape shape(const T& /*value*/) { return {}; }
  static const void* data(const T& value) { return &value; }
};
template <class T>
requires requires { typename T::value_type; }
struct Layout<T> {
  using Inner = Layout<typename T::value_type>;
  using Element = typename Inner::Element;
  static Shape shape(const T& values) {
    Shape shape = Inner::shape({});
    shape.insert(shape.begin(), values.size());
    return shape;
  }
  static const void* data(const T& values) { return values.data(); }
};

template <class T>
void write_attribute(const Handle& owner, const std::string& name, const T& value) {
  using Of = Layout<T>;
  write_attribute(owner, name, native_type<typename Of::Element>(), Of::shape(value),
                  Of::data(value));
}

/// An empty one is not written.
template <class T>
void write_attribute(const Handle& owner, const std::string& name, const std::optional<T>& value) {
  if (value) write_attribute(owner, name, *value);
}

/// `shape` must have as many elements as the value.
template <class T>
void write_dataset(const Handle& parent, const std::string& name, const T& value,
                   const Shape& shape) {
  const hid_t type = native_type<typename Layout<T>::Element>();
  const Handle dataset = create_dataset(parent, name, type, shape);
  check(H5Dwrite(dataset.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, Layout<T>::data(value)));
}

template <class T>
void write_dataset(const Handle& parent, const std::string& name, const T& value) {
  write_dataset(parent, name, value, Layout<T>::shape(value));
}

}  // namespace skypoles::hdf5

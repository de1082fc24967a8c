#pragma once

#include <span>
#include <string>
#include <vector>

#include "storage/hdf5.hpp"

namespace skypoles::hdf5 {

/// The paths of the links in a group, or of all those below it, but for links to other files.
std::vector<std::string> links_in(const Handle& group, bool recursive);

/// `name` may be a path, if the groups on the way exist.
bool has_link(const Handle& parent, const std::string& name);

std::vector<std::string> attributes_of(const Handle& owner);
bool has_attribute(const Handle& owner, const std::string& name);

Handle open_group(const Handle& parent, const std::string& name);
Handle open_dataset(const Handle& parent, const std::string& name);
Handle open_attribute(const Handle& owner, const std::string& name);

/// The number of elements in a dataset or an attribute.
Index size_of(const Handle& object);

/// Reads all of a dataset or an attribute, and throws unless it has `count` elements.
void read_all(const Handle& object, hid_t type, Index count, void* values);

bool is_number(const Handle& type);

/// Strings of fixed or of variable length.
std::vector<std::string> read_texts(const Handle& object);
bool holds_text(const Handle& object);
std::string read_text_attribute(const Handle& owner, const std::string& name);

/// Reads a dataset or an attribute into a number, nested arrays, or a vector of those.
template <class T>
void read_into(const Handle& object, T& value) {
  using Element = typename Layout<T>::Element;
  if constexpr (requires { value.resize(0); }) {
    constexpr auto kWidth =
        static_cast<Index>(sizeof(value[0])) / static_cast<Index>(sizeof(Element));
    value.resize(size_of(object) / kWidth);
    read_all(object, native_type<Element>(), count_of(value) * kWidth, value.data());
  } else {
    constexpr auto kCount = static_cast<Index>(sizeof(T)) / static_cast<Index>(sizeof(Element));
    read_all(object, native_type<Element>(), kCount, &value);
  }
}

template <class T>
void read_dataset(const Handle& parent, const std::string& name, T& value) {
  read_into(open_dataset(parent, name), value);
}

template <class T>
void read_attribute(const Handle& owner, const std::string& name, T& value) {
  read_into(open_attribute(owner, name), value);
}

/// It stays empty if there is none.
template <class T>
void read_attribute(const Handle& owner, const std::string& name, std::optional<T>& value) {
  if (has_attribute(owner, name)) read_attribute(owner, name, value.emplace());
}

template <class T>
void read_run(const Handle& dataset, const std::vector<Index>& first, std::span<T> values) {
  check(H5Dread(dataset.id(), native_type<T>(), make_space({values.size()}).id(),
                select_run(dataset, first, values.size()).id(), H5P_DEFAULT, values.data()));
}

}  // namespace skypoles::hdf5

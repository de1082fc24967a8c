#pragma once

#include <span>
#include <string>
#include <vector>

#include "storage/hdf5.hpp"

namespace skypoles::hdf5 {

/// The paths of the links in a group, or of all those below it, but for links to other files.
std::vector<std::string> links_in(const Handle& group, bool recursive);

/// `name` is a link in the parent itself, not a path.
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

/// Reads part of a one-dimensional dataset.
template <class T>
void read_run(const Handle& dataset, Index first, std::span<T> values) {
  const Handle place = select_block(dataset, {static_cast<hsize_t>(first)}, {values.size()});
  check(H5Dread(dataset.id(), native_type<T>(), make_space({values.size()}).id(), place.id(),
                H5P_DEFAULT, values.data()));
}

}  // namespace skypoles::hdf5

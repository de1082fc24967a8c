#include "storage/hdf5_read.hpp"

namespace skypoles::hdf5 {
namespace {

bool is_attribute(const Handle& object) { return H5Iget_type(object.id()) == H5I_ATTR; }

Handle stored_type(const Handle& object) {
  return Handle(is_attribute(object) ? H5Aget_type(object.id()) : H5Dget_type(object.id()));
}

std::vector<std::string> read_fixed_texts(const Handle& object, const Handle& type) {
  const std::size_t length = H5Tget_size(type.id());
  std::string characters(size_of(object) * length, '\0');
  read_all(object, type.id(), size_of(object), characters.data());
  std::vector<std::string> texts;
  for (std::size_t first = 0; first < characters.size(); first += length) {
    const std::string padded = characters.substr(first, length);
    texts.push_back(padded.substr(0, padded.find('\0')));
  }
  return texts;
}

Handle found(hid_t id, const std::string& name) {
  if (id < 0) throw std::runtime_error("it has no readable '" + name + "'");
  return Handle(id);
}

}  // namespace

std::vector<std::string> links_in(const Handle& group, bool recursive) {
  std::vector<std::string> names;
  const auto add = [](hid_t /*group*/, const char* name, const H5L_info_t* link, void* list) {
    if (link->type != H5L_TYPE_EXTERNAL) {
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    }
    return herr_t{0};
  };
  check(recursive ? H5Lvisit(group.id(), H5_INDEX_NAME, H5_ITER_INC, add, &names)
                  : H5Literate(group.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

bool has_link(const Handle& parent, const std::string& name) {
  return H5Lexists(parent.id(), name.c_str(), H5P_DEFAULT) > 0;
}

std::vector<std::string> attributes_of(const Handle& owner) {
  std::vector<std::string> names;
  const auto add = [](hid_t /*owner*/, const char* name, const H5A_info_t* /*info*/, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  check(H5Aiterate2(owner.id(), H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names));
  return names;
}

bool has_attribute(const Handle& owner, const std::string& name) {
  return H5Aexists(owner.id(), name.c_str()) > 0;
}

Handle open_group(const Handle& parent, const std::string& name) {
  return found(H5Gopen2(parent.id(), name.c_str(), H5P_DEFAULT), name);
}

Handle open_dataset(const Handle& parent, const std::string& name) {
  return found(H5Dopen2(parent.id(), name.c_str(), H5P_DEFAULT), name);
}

Handle open_attribute(const Handle& owner, const std::string& name) {
  return found(H5Aopen(owner.id(), name.c_str(), H5P_DEFAULT), name);
}

Index size_of(const Handle& object) {
  const Handle space(is_attribute(object) ? H5Aget_space(object.id()) : H5Dget_space(object.id()));
  const Index size = H5Sget_simple_extent_npoints(space.id());
  check(size);
  return size;
}

void read_all(const Handle& object, hid_t type, Index count, void* values) {
  if (size_of(object) != count) throw std::runtime_error("an array in it has the wrong shape");
  if (count == 0) return;
  check(is_attribute(object) ? H5Aread(object.id(), type, values)
                             : H5Dread(object.id(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

bool is_number(const Handle& type) {
  const H5T_class_t kind = H5Tget_class(type.id());
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
}

bool holds_text(const Handle& object) {
  return H5Tget_class(stored_type(object).id()) == H5T_STRING;
}

std::vector<std::string> read_texts(const Handle& object) {
  if (!holds_text(object)) throw std::runtime_error("an array in it should hold text");
  const Handle type = stored_type(object);
  if (H5Tis_variable_str(type.id()) <= 0) return read_fixed_texts(object, type);
  std::vector<char*> starts(size_of(object));
  read_all(object, type.id(), count_of(starts), static_cast<void*>(starts.data()));
  std::vector<std::string> texts;
  for (char* start : starts) {
    texts.emplace_back(start == nullptr ? "" : start);
    H5free_memory(start);
  }
  return texts;
}

std::string read_text_attribute(const Handle& owner, const std::string& name) {
  return read_texts(open_attribute(owner, name)).at(0);
}

}  // namespace skypoles::hdf5

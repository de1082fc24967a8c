#include "tables/binary/hdf5_cells.hpp"

#include <algorithm>
#include <map>

#include "storage/hdf5_sources.hpp"

namespace skypoles {
namespace {

/// How a cell's numbers are read.
struct ReadAs {
  hdf5::Handle type{H5Tcopy(H5T_NATIVE_DOUBLE)};
  Index integer_bytes = 0;

  ReadAs(const hdf5::Handle& stored, std::span<const Column> columns, const Cell& cell) {
    if (!cell.as_bits) return;
    if (H5Tget_class(stored.id()) != H5T_INTEGER) refuse_non_integers(columns, cell.column);
    const bool is_signed = H5Tget_sign(stored.id()) == H5T_SGN_2;
    type = hdf5::Handle(H5Tcopy(is_signed ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64));
    integer_bytes = std::min<Index>(static_cast<Index>(H5Tget_size(stored.id())), 8);
  }
};

}  // namespace

CellReader::CellReader(hdf5::Handle dataset, std::span<const Column> columns,
                       std::span<const Cell> cells, std::span<const int> slots)
    : dataset_(std::move(dataset)), type_(H5Dget_type(dataset_.id())) {
  const bool is_compound = H5Tget_class(type_.id()) == H5T_COMPOUND;
  if (const Cell& cell = cells[slots[0]]; cell.as_text) {
    places_.push_back({slots[0], 0, 0});
    text_type_.emplace(is_compound ? H5Tget_member_type(type_.id(), cell.column)
                                   : H5Tcopy(type_.id()));
    if (!is_compound) return;
    type_ = hdf5::Handle(H5Tcreate(H5T_COMPOUND, H5Tget_size(text_type_->id())));
    hdf5::check(H5Tinsert(type_.id(), columns[cell.column].name.c_str(), 0, text_type_->id()));
    return;
  }
  if (is_compound) {
    pick_members(columns, cells, slots);
    return;
  }
  ReadAs own(type_, columns, cells[slots[0]]);
  type_ = std::move(own.type);
  places_.push_back({slots[0], 0, own.integer_bytes});
  element_ = cells[slots[0]].element;
}

// An array member can only be read whole.
void CellReader::pick_members(std::span<const Column> columns, std::span<const Cell> cells,
                              std::span<const int> slots) {
  std::map<int, std::pair<Index, hdf5::Handle>> members;  // Their offsets and types, by column
  stride_ = 0;
  for (const int slot : slots) {
    const Cell& cell = cells[slot];
    hdf5::Handle stored(H5Tget_member_type(type_.id(), cell.column));
    const bool is_array = H5Tget_class(stored.id()) == H5T_ARRAY;
    if (is_array) stored = hdf5::Handle(H5Tget_super(stored.id()));
    ReadAs own(stored, columns, cell);
    const auto width = static_cast<hsize_t>(columns[cell.column].width);
    if (is_array) own.type = hdf5::Handle(H5Tarray_create2(own.type.id(), 1, &width));
    const auto [member, is_new] = members.try_emplace(cell.column, stride_, std::move(own.type));
    if (is_new) stride_ += columns[cell.column].width;
    places_.push_back({slot, member->second.first + cell.element, own.integer_bytes});
  }
  type_ = hdf5::Handle(H5Tcreate(H5T_COMPOUND, stride_ * sizeof(double)));
  for (const auto& [column, member] : members) {
    hdf5::check(H5Tinsert(type_.id(), columns[column].name.c_str(), member.first * sizeof(double),
                          member.second.id()));
  }
}

bool CellReader::is_chunked() const {
  return H5Pget_layout(hdf5::Handle(H5Dget_create_plist(dataset_.id())).id()) == H5D_CHUNKED;
}

void CellReader::read_texts(const hdf5::Handle& selection, Index rows,
                            std::vector<double>& marks) const {
  const bool is_variable = H5Tis_variable_str(text_type_->id()) > 0;
  const std::size_t size = H5Tget_size(text_type_->id());
  std::vector<char*> stored(ceil_div(rows * static_cast<Index>(size), Index{sizeof(char*)}));
  hdf5::read_block(dataset_, type_.id(), {static_cast<hsize_t>(rows)}, selection,
                   static_cast<void*>(stored.data()));
  marks.resize(rows);
  for (Index row = 0; row < rows; ++row) {
    if (is_variable) {
      marks[row] = text_mark(stored[row] == nullptr ? "" : stored[row]);
      H5free_memory(stored[row]);
    } else {
      marks[row] = text_mark({reinterpret_cast<const char*>(stored.data()) + row * size, size});
    }
  }
}

void CellReader::read(Range rows, Block& block) {
  const auto count = static_cast<hsize_t>(rows.size());
  // Only a two-dimensional dataset looks at the second entries.
  const hdf5::Handle selection = hdf5::select_block(
      dataset_, {static_cast<hsize_t>(rows.begin), static_cast<hsize_t>(element_)}, {count, 1});
  if (text_type_) return read_texts(selection, rows.size(), block[places_[0].slot]);
  std::vector<double>& records = stride_ == 1 ? block[places_[0].slot] : records_;
  records.resize(rows.size() * stride_);
  hdf5::read_block(dataset_, type_.id(), {count}, selection, records.data());
  for (const auto& [slot, offset, integer_bytes] : places_) {
    std::vector<double>& values = block[slot];
    values.resize(rows.size());
    for (Index row = 0; &values != &records && row < rows.size(); ++row) {
      values[row] = records[row * stride_ + offset];
    }
    for (Index row = 0; integer_bytes > 0 && row < rows.size(); ++row) {
      values[row] = packed_bits(std::bit_cast<std::int64_t>(values[row]), integer_bytes);
    }
  }
}

}  // namespace skypoles

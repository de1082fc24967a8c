#include "tables/binary/npy_header.hpp"

#include <boost/locale/encoding_utf.hpp>

#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <cstring>
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "tables/binary/grid_table.hpp"

namespace skypoles {
namespace {

constexpr Index kLongestNpyHeader = Index{1} << 20;
constexpr Index kLongestNpyRow = Index{64} << 20;
constexpr Index kMostNpyColumns = 100000;

[[noreturn]] void refuse_npy_header() { refuse("the NumPy header is corrupt"); }

/// A Python literal: a word, a string, or the items of a list, a tuple or a dict.
struct Literal {
  std::string text{};
  std::vector<Literal> items{};
  bool is_list = false;
};

// NOLINTNEXTLINE(misc-no-recursion): the depth is bounded
Literal parse_literal(std::string_view& text, int depth) {
  text = trim(text);
  if (text.empty() || depth > 8) refuse_npy_header();
  const char first = text.front();
  Literal literal{.is_list = first == '(' || first == '[' || first == '{'};
  if (!literal.is_list) {
    const bool quoted = first == '\'' || first == '"';
    const std::size_t end = quoted ? text.find(first, 1) : text.find_first_of(",:)]} ");
    if (end == std::string_view::npos || end == 0) refuse_npy_header();
    literal.text = quoted ? text.substr(1, end - 1) : text.substr(0, end);
    text.remove_prefix(quoted ? end + 1 : end);
    return literal;
  }
  for (text = trim(text.substr(1)); text.find_first_of(")]}") != 0; text = trim(text)) {
    literal.items.push_back(parse_literal(text, depth + 1));
    text = trim(text);
    if (text.find_first_of(",:") == 0) text.remove_prefix(1);
  }
  text.remove_prefix(1);
  return literal;
}

const Literal& value_of_key(const Literal& dict, std::string_view key) {
  for (std::size_t i = 0; i + 1 < dict.items.size(); i += 2) {
    if (dict.items[i].text == key) return dict.items[i + 1];
  }
  refuse_npy_header();
}

Index count_in(std::string_view digits, Index most) {
  Index count = -1;
  std::from_chars(digits.data(), digits.data() + digits.size(), count);
  if (count < 0 || count > most) refuse_npy_header();
  return count;
}

NpyType type_named(const Literal& name) {
  if (name.is_list) refuse("the NumPy array has nested fields");
  if (name.text.starts_with("|O")) {
    refuse("the NumPy array holds pickled objects, which are never loaded");
  }
  if (name.text.size() < 3) refuse_npy_header();
  const char kind = name.text[1];
  return {kind,
          count_in(std::string_view(name.text).substr(2), kLongestNpyRow) * (kind == 'U' ? 4 : 1),
          name.text[0] == '>'};
}

void add_column(NpyHeader& header, std::string name, const NpyType& type, Index width) {
  header.columns.push_back(
      {std::move(name), type.is_number() ? width : 0, "", type.is_text() && width == 1});
  header.fields.push_back({type, header.row_bytes});
  header.row_bytes += type.bytes * width;
  if (header.row_bytes > kLongestNpyRow) refuse("a row is longer than {} bytes", kLongestNpyRow);
}

void add_field(NpyHeader& header, const Literal& field) {
  if (field.items.size() < 2) refuse_npy_header();
  Index width = 1;
  for (std::size_t i = 0; field.items.size() > 2 && i < field.items[2].items.size(); ++i) {
    width *= count_in(field.items[2].items[i].text, kLongestNpyRow);
    if (width > kLongestNpyRow) refuse_npy_header();
  }
  const Literal& name = field.items[0].items.empty() ? field.items[0] : field.items[0].items.back();
  const NpyType type = type_named(field.items[1]);
  add_column(header, name.text, type, width);
  if (!name.text.empty() || type.kind != 'V') return;
  header.columns.pop_back();  // Padding
  header.fields.pop_back();
}

std::string read_dict(InputFile& file) {
  const auto take = [&](Index count) {
    std::string bytes(count, '\0');
    if (file.read(bytes) < count) refuse("the file is truncated in its NumPy header");
    return bytes;
  };
  const std::string size = take(take(8)[6] == 1 ? 2 : 4);
  const auto length = static_cast<Index>(NpyType{'u', count_of(size)}.decode(size.data()));
  if (length > kLongestNpyHeader) refuse_npy_header();
  return take(length);
}

std::uint64_t stored_bits(const NpyType& type, const char* stored) {
  std::uint64_t bits = 0;
  for (Index i = 0; i < type.bytes; ++i) {
    bits = bits << 8 | static_cast<unsigned char>(stored[type.big_endian ? i : type.bytes - 1 - i]);
  }
  return bits;
}

std::string stored_text(const NpyType& type, const char* stored) {
  if (type.kind == 'S') return {stored, stored + type.bytes};
  std::u32string text;
  for (Index i = 0; i < type.bytes; i += 4) {
    text.push_back(static_cast<char32_t>(stored_bits({'u', 4, type.big_endian}, stored + i)));
  }
  return boost::locale::conv::utf_to_utf<char>(text);
}

/// IEEE 754's binary16, for which g++ 11 has no type.
double half_precision(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  double size = std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::nan("");
  return bits >> 15 == 0 ? size : -size;
}

NpyHeader grid_header(const Literal& dict, const NpyType& type, std::span<const Literal> shape) {
  if (!type.is_number()) refuse("the NumPy grid does not hold real numbers of 2, 4 or 8 bytes");
  NpyHeader header{
      .rows = 1, .by_columns = value_of_key(dict, "fortran_order").text == "True", .grid = Int3{}};
  add_column(header, "", type, 1);
  for (int axis = 0; axis < 3; ++axis) {
    const Index cells = count_in(shape[axis].text, Index{1} << 50);
    check_grid_side(cells);
    header.rows *= (*header.grid)[axis] = static_cast<int>(cells);
  }
  return header;
}

}  // namespace

bool NpyType::is_number() const {
  if (kind == 'f') return bytes == 2 || bytes == 4 || bytes == 8;
  return (kind == 'i' || kind == 'u' || kind == 'b') && bytes <= 8 &&
         std::has_single_bit(static_cast<std::uint64_t>(bytes));
}

double NpyType::decode(const char* stored) const {
  const std::uint64_t bits = stored_bits(*this, stored);
  if (kind == 'f' && bytes == 2) return half_precision(bits);
  if (kind == 'f') {
    return bytes == 8 ? std::bit_cast<double>(bits)
                      : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }
  const Index spare = 64 - 8 * bytes;
  return kind == 'i' ? static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare)
                     : static_cast<double>(bits);
}

void NpyType::decode(const char* first, Index stride, std::span<double> values) const {
  const bool is_native_float =
      kind == 'f' && big_endian == (std::endian::native == std::endian::big);
  for (Index i = 0; i < count_of(values); ++i) {
    if (is_native_float && bytes == sizeof(double)) {
      std::memcpy(&values[i], first + i * stride, sizeof(double));
    } else {
      values[i] = decode(first + i * stride);
    }
  }
}

void NpyType::decode_cells(const Cell& cell, const char* first, Index stride,
                           std::span<double> values) const {
  if (!cell.as_bits && !cell.as_text) return decode(first, stride, values);
  for (Index i = 0; i < count_of(values); ++i) {
    values[i] = cell.as_text ? text_mark(stored_text(*this, first + i * stride))
                             : std::bit_cast<double>(stored_bits(*this, first + i * stride));
  }
}

NpyHeader read_npy_header(InputFile& file) {
  const std::string dict_text = read_dict(file);
  std::string_view rest = dict_text;
  const Literal dict = parse_literal(rest, 0);
  const Literal& type = value_of_key(dict, "descr");
  const std::vector<Literal>& shape = value_of_key(dict, "shape").items;
  if (shape.size() == 3 && !type.is_list) return grid_header(dict, type_named(type), shape);
  if (shape.empty() || shape.size() > (type.is_list ? 1 : 2)) {
    refuse("a NumPy array of {} dimensions is neither a table nor a grid", shape.size());
  }
  NpyHeader header;
  for (const Literal& field : type.items) add_field(header, field);
  if (!type.is_list) {
    const Index width = shape.size() == 2 ? count_in(shape[1].text, Index{1} << 50) : 1;
    if (width > kMostNpyColumns) {
      refuse("the array has {} columns; save it with one row for each object", width);
    }
    for (Index column = 0; column < width; ++column) add_column(header, "", type_named(type), 1);
    header.by_columns = value_of_key(dict, "fortran_order").text == "True";
  }
  if (header.row_bytes == 0) refuse("the NumPy array has no columns");
  header.rows = count_in(shape[0].text, (Index{1} << 60) / header.row_bytes);
  return header;
}

}  // namespace skypoles

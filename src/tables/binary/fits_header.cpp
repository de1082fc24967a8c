#include "tables/binary/fits_header.hpp"

#include <optional>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

constexpr std::size_t kCard = 80;
constexpr Index kLongestHeader = 10000 * kFitsRecord;
constexpr double kLargestSize = 1e15;

std::optional<std::string_view> find_card(std::string_view cards, std::string_view keyword) {
  for (; !cards.empty(); cards.remove_prefix(kCard)) {
    if (trim(cards.substr(0, 8)) == keyword) return cards.substr(0, kCard);
  }
  return std::nullopt;
}

std::string_view value_of(std::string_view cards, std::string_view keyword) {
  const auto card = find_card(cards, keyword);
  if (!card) return {};
  const std::string_view value = trim(card->substr(9));
  if (value.starts_with('\'')) return trim(value.substr(1, value.find('\'', 1) - 1));
  return trim(value.substr(0, value.find('/')));
}

double size_of(std::string_view cards, std::string_view keyword, std::optional<double> fallback) {
  const std::string_view text = value_of(cards, keyword);
  const auto value = text.empty() ? fallback : parse_number(text);
  const bool valid = value && std::abs(*value) < kLargestSize && *value == std::round(*value) &&
                     (*value >= 0 || keyword == "BITPIX");
  if (!valid) refuse("the FITS header is corrupt at {}", keyword);
  return std::abs(*value);
}

/// FITS Standard 4.0, equation 2.
Index data_bytes(std::string_view cards) {
  const double axes = size_of(cards, "NAXIS", {});
  double elements = axes > 0 ? 1 : 0;
  for (int axis = 1; axis <= axes; ++axis) {
    elements *= size_of(cards, fmt::format("NAXIS{}", axis), {});
  }
  const double bytes = size_of(cards, "BITPIX", {}) / 8 * size_of(cards, "GCOUNT", 1) *
                       (size_of(cards, "PCOUNT", 0) + elements);
  if (!(bytes < kLargestSize)) refuse("the FITS header is corrupt: its data cannot be that large");
  return static_cast<Index>(bytes);
}

/// Empty at the end of the file.
std::string read_header(InputFile& file) {
  std::string cards;
  std::string record(kFitsRecord, '\0');
  do {
    const Index count = file.read(record);
    if (count == 0 && cards.empty()) break;
    if (count < kFitsRecord) refuse("the file is truncated in a FITS header");
    if (count_of(cards) > kLongestHeader) refuse("a FITS header has no end");
    cards += record;
  } while (!find_card(record, "END"));
  return cards;
}

bool is_wanted(std::string_view cards, int number, const std::string& part) {
  const std::string_view kind = value_of(cards, "XTENSION");
  if (kind != "BINTABLE" && kind != "TABLE") return false;
  return part.empty() || part == std::to_string(number) ||
         lower_case(part) == lower_case(value_of(cards, "EXTNAME"));
}

/// FITS and NumPy number a cube's axes in opposite orders, so only its user knows which is x.
[[noreturn]] void refuse_lack_of_table(const std::string& part, bool has_cube) {
  refuse("there is no FITS table{}{}", part.empty() ? "" : " " + excerpt(part),
         has_cube ? ", but an image of three dimensions; to measure that as a grid, save it in "
                    "NumPy's format or HDF5, indexed by x, y and z"
                  : "");
}

}  // namespace

std::string FitsTableHeader::value(std::string_view keyword) const {
  return std::string(value_of(cards, keyword));
}

FitsTableHeader find_fits_table(InputFile& file, const std::string& part) {
  bool has_cube = false;
  for (int number = 0;; ++number) {
    std::string cards = read_header(file);
    if (cards.empty()) refuse_lack_of_table(part, has_cube);
    has_cube = has_cube || value_of(cards, "NAXIS") == "3";
    const Index bytes = data_bytes(cards);
    if (!is_wanted(cards, number, part)) {
      file.seek(file.offset() + round_up(bytes, kFitsRecord));
      continue;
    }
    if (value_of(cards, "ZTABLE") == "T" || value_of(cards, "ZIMAGE") == "T") {
      refuse("the FITS table is tile-compressed; unpack it with funpack");
    }
    if (!file.compressed() && file.offset() + bytes > file.size_on_disk()) {
      refuse("the file is truncated: it has {} bytes, and its table ends at {}",
             file.size_on_disk(), file.offset() + bytes);
    }
    const double rows = size_of(cards, "NAXIS2", {});
    const double row_bytes = size_of(cards, "NAXIS1", {});
    if (rows * row_bytes > static_cast<double>(bytes)) refuse("the FITS header is corrupt");
    return {std::move(cards), static_cast<Index>(rows), static_cast<Index>(row_bytes)};
  }
}

std::string empty_fits_primary() {
  std::string cards;
  for (const auto& [keyword, value] : {std::pair{"SIMPLE", 'T'}, {"BITPIX", '8'}, {"NAXIS", '0'}}) {
    cards += fmt::format("{:<8}= {:>20}{:50}", keyword, value, "");
  }
  return fmt::format("{:<{}}", cards + "END", kFitsRecord);
}

}  // namespace skypoles

#include "tables/text/plain_rows.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/text/parsing.hpp"
#include "tables/text/text_fields.hpp"

namespace skypoles {
namespace {

constexpr int kKnownBits = 10;
constexpr Index kWidth = sizeof(Characters);

/// With each digit turned into '0'.
Characters hide_digits(Characters text) {
  const Characters values = text - '0';
  return text - (std::bit_cast<Characters>(values < 10) & values);
}

bool may_be_in_number(char c) { return (c >= '-' && c <= '9') || c == 'e' || c == 'E' || c == '+'; }

}  // namespace

PlainRows::PlainRows(char delimiter, Index columns, std::span<const Cell> cells)
    : delimiter_(delimiter),
      cells_(cells.begin(), cells.end()),
      fields_(columns),
      known_(1U << kKnownBits) {}

std::uint64_t PlainRows::take(std::string_view line) {
  const Index length = round_up(count_of(line) + 1, kWidth);
  text_.resize(std::max(count_of(text_), DecimalShape::kMargin + length));
  shape_.resize(length / Index{sizeof(Word)});
  char* const text = &text_[DecimalShape::kMargin];
  std::memset(text + length - kWidth, 0, kWidth);
  std::memcpy(text, line.data(), line.size());
  std::uint64_t hash = 0;
  Word* shape = shape_.data();
  for (Index first = 0; first < length; first += kWidth, shape += 2) {
    const Characters hidden = hide_digits(load_characters(text + first));
    std::memcpy(shape, &hidden, sizeof(hidden));
    hash = (std::rotl(hash, 29) ^ (shape[0] + 3 * shape[1])) * 0x9E3779B97F4A7C15;
  }
  return hash;
}

bool PlainRows::find_fields(std::string_view line) {
  const char* at = line.data();
  const char* const end = at + line.size();
  const auto skip_blanks = [&] {
    while (at != end && is_blank(*at) && (delimiter_ != '\t' || *at != '\t')) ++at;
  };
  for (std::string_view& field : fields_) {
    skip_blanks();
    const char* const start = at;
    while (at != end && may_be_in_number(*at)) ++at;
    field = {start, at};
    if (at == start || (delimiter_ == kBlankDelimiter && at != end && !is_blank(*at))) return false;
    skip_blanks();
    if (delimiter_ == kBlankDelimiter || &field == &fields_.back()) continue;
    if (at == end || *at++ != delimiter_) return false;
  }
  return at == end;
}

bool PlainRows::parse(std::string_view line, Block& block, Index row) {
  Known& known = known_[take(line) >> (64 - kKnownBits)];
  if (known.length != line.size() || known.shape != shape_) {
    known.shape = shape_;
    known.length = line.size();
    known.numbers.clear();
    if (!find_fields(line)) return false;
    for (const Cell& cell : cells_) {
      const std::string_view field = fields_[cell.column];
      known.numbers.push_back({field.data() - line.data(), DecimalShape(field)});
    }
  }
  const char* const text = &text_[DecimalShape::kMargin];
  auto values = block.begin();
  for (const auto& [offset, shape] : known.numbers) {
    if (!shape.read(text + offset, (*values++)[row])) return false;
  }
  return !known.numbers.empty();
}

}  // namespace skypoles

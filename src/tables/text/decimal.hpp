#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string_view>

namespace skypoles {

/// Sixteen characters in a vector, which every instruction set has.
using Characters [[gnu::vector_size(16)]] = std::uint8_t;

inline Characters load_characters(const char* text) {
  Characters characters;
  std::memcpy(&characters, text, sizeof(characters));
  return characters;
}

/// Where a number's digits are, which is all that it takes to read others of the same shape.
class DecimalShape {
 public:
  /// So many bytes before a number must be readable.
  static constexpr int kMargin = 17;

  explicit DecimalShape(std::string_view text) : size_(std::ssize(text)) {
    const auto skip = [&](char c) { return text.starts_with(c) && (text.remove_prefix(1), true); };
    const auto skip_digits = [&] {
      int count = 0;
      for (; !text.empty() && text[0] >= '0' && text[0] <= '9'; text.remove_prefix(1)) ++count;
      return count;
    };
    sign_ = skip('-') ? -1 : 1;
    const int whole = skip_digits();
    const bool has_point = skip('.');
    places_ = skip_digits();
    digits_end_ = size_ - std::ssize(text);
    if (skip('e') || skip('E')) {
      exponent_sign_ = skip('-') ? -1 : 1;
      if (exponent_sign_ > 0) skip('+');
      if (skip_digits() != 2) return;
    }
    is_short_ = text.empty() && whole > 0 && whole + places_ <= 15 &&
                std::endian::native == std::endian::little;
    if (!is_short_) return;
    last_digits_ = last_bytes(has_point ? places_ : whole);
    earlier_digits_ = last_bytes(whole + places_) ^ last_digits_;
  }

  /// Gives what std::from_chars does. False unless all of the text is a number.
  bool read(const char* text, double& value) const {
    // Up to 15 digits and these powers are exact in a double, so the result is rounded only once.
    static constexpr std::array kPowers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                        1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                        1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const char* const end = text + size_;
    int places = places_;
    if (exponent_sign_ != 0) places -= exponent_sign_ * ((end[-2] - '0') * 10 + end[-1] - '0');
    if (!is_short_ || std::abs(places) >= std::ssize(kPowers)) {
      return std::from_chars(text, end, value) == std::from_chars_result{end, {}};
    }
    const double digits = sign_ * static_cast<double>(join_digits(text + digits_end_ - 16));
    value = places >= 0 ? digits / kPowers[places] : digits * kPowers[-places];
    return true;
  }

 private:
  /// The bits that give the values of the last few digits in a window.
  static Characters last_bytes(int count) {
    constexpr Characters kRanks{15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0};
    return std::bit_cast<Characters>(kRanks < static_cast<std::uint8_t>(count)) & 0x0F;
  }

  /// Closes the point's gap, and joins neighbours into pairs of digits, fours, eights, and all.
  [[nodiscard]] std::int64_t join_digits(const char* window) const {
    using Pairs [[gnu::vector_size(16)]] = std::uint16_t;
    using Fours [[gnu::vector_size(16)]] = std::uint32_t;
    const Characters digits =
        (load_characters(window) & last_digits_) | (load_characters(window - 1) & earlier_digits_);
    const Pairs pairs = std::bit_cast<Pairs>(digits) * (1 + (10 << 8)) >> 8;
    const auto parts = std::bit_cast<Fours>(pairs * Pairs{100, 1, 100, 1, 100, 1, 100, 1});
    const auto fours =
        std::bit_cast<std::array<std::uint64_t, 2>>((parts & 0xFFFF) + (parts >> 16));
    const auto eight = [](std::uint64_t two) { return two * (1 + (10000ULL << 32)) >> 32; };
    return static_cast<std::int64_t>(eight(fours[0]) * 100000000 + eight(fours[1]));
  }

  std::ptrdiff_t size_;
  std::ptrdiff_t digits_end_ = 0;
  double sign_ = 1;
  int places_ = 0;
  int exponent_sign_ = 0;  ///< 0 if there is no exponent
  bool is_short_ = false;
  Characters last_digits_{};
  Characters earlier_digits_{};  ///< Those before the point, which lie one byte earlier
};

}  // namespace skypoles

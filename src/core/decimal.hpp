#pragma once

#include <array>
#include <charconv>
#include <cstdint>

namespace skypoles {

/// Appends a run of digits to `number`, which may overflow, and returns how many there were.
inline std::ptrdiff_t take_digits(const char*& at, const char* end, std::uint64_t& number) {
  const char* const start = at;
  for (; at != end && static_cast<unsigned char>(*at - '0') < 10; ++at) {
    number = 10 * number + static_cast<unsigned>(*at - '0');
  }
  return at - start;
}

/// std::from_chars, and quicker for the short numbers of catalogues. Up to 15 digits and a power of
/// ten up to 22 are both exact in a double, so their quotient is correctly rounded.
inline std::from_chars_result read_decimal(const char* first, const char* end, double& value) {
  static constexpr std::array kPowers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const char* at = first;
  const auto skip = [&](char c) { return at != end && *at == c && ++at != nullptr; };
  const bool negative = skip('-');
  std::uint64_t digits = 0;
  const auto whole = take_digits(at, end, digits);
  auto places = skip('.') ? take_digits(at, end, digits) : 0;
  bool is_short = whole > 0 && whole + places <= 15;
  if (skip('e') || skip('E')) {
    const int sign = skip('-') ? -1 : 1;
    if (sign > 0) skip('+');
    std::uint64_t exponent = 0;
    is_short = take_digits(at, end, exponent) == 2 && is_short;
    places -= sign * static_cast<std::ptrdiff_t>(exponent % 100);
  }
  if (!is_short || places < 0 || places >= std::ssize(kPowers)) {
    return std::from_chars(first, end, value);
  }
  value = static_cast<double>(static_cast<std::int64_t>(digits)) / kPowers[places];
  value = negative ? -value : value;
  return {at, {}};
}

}  // namespace skypoles

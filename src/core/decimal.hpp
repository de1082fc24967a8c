#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>

namespace skypoles {

/// Appends a run of digits to `number`, which may overflow, and returns how many there were.
inline std::ptrdiff_t take_digits(const char*& at, const char* end, std::uint64_t& number) {
  const char* const start = at;
  for (; at != end && static_cast<unsigned char>(*at - '0') < 10; ++at) {
    number = 10 * number + static_cast<unsigned>(*at - '0');
  }
  return at - start;
}

/// The same, but quicker for a long run: it takes the digits in eight bytes at once.
inline std::ptrdiff_t take_many_digits(const char*& at, const char* end, std::uint64_t& number) {
  static constexpr std::array<std::uint32_t, 9> kScales{1,      10,      100,      1000,     10000,
                                                        100000, 1000000, 10000000, 100000000};
  constexpr std::uint64_t kEachByte = 0x0101010101010101;
  std::uint64_t word = 0;
  if (end - at < 8 || std::endian::native != std::endian::little) {
    return take_digits(at, end, number);
  }
  std::memcpy(&word, at, sizeof(word));
  word ^= '0' * kEachByte;
  // A byte above 9 gets its top bit set. Any carry spoils only the bytes after it.
  const int count = std::countr_zero((word | (word + 0x76 * kEachByte)) & 0x80 * kEachByte) / 8;
  if (count == 0) return 0;
  // Neighbours are joined into pairs of digits, then fours, then all eight.
  word <<= 64 - 8 * count;
  word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF;
  word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF;
  number = number * kScales[count] + ((word * 10000 + (word >> 32)) & 0xFFFFFFFF);
  at += count;
  return count < 8 ? count : count + take_digits(at, end, number);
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
  auto places = skip('.') ? take_many_digits(at, end, digits) : 0;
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

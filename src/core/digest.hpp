#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace skypoles {

/// A 64-bit fingerprint. It notices accidents, and is no defence against forgery. Digests of parts
/// are added, with wrap-around, where their order must not matter.
using Digest = std::uint64_t;

/// The finaliser of SplitMix64: each bit of x changes half the bits of the result.
constexpr Digest mix(Digest x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

/// Of the values' bytes, so they must have no padding.
template <class T>
Digest digest_of(std::span<T> values, Digest seed = 0) {
  std::span<const std::byte> bytes = std::as_bytes(values);
  Digest digest = mix(seed) + bytes.size();
  Digest word = 0;
  for (; bytes.size() >= sizeof(word); bytes = bytes.subspan(sizeof(word))) {
    std::memcpy(&word, bytes.data(), sizeof(word));
    digest = mix(digest ^ word);
  }
  for (const std::byte byte : bytes) digest = mix(digest ^ std::to_integer<Digest>(byte));
  return digest;
}

inline Digest digest_of(std::string_view text) { return digest_of(std::span(text)); }

}  // namespace skypoles

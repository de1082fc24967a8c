#pragma once

#include <span>
#include <string>
#include <string_view>

namespace skypoles {

// The parts of messages.

/// A user's text in single quotes for a message: shortened, and without control characters.
std::string excerpt(std::string_view text);

/// "; did you mean 'x'?" if one of `known` is close to `word`, else nothing.
std::string suggestion(std::string_view word, std::span<const std::string> known);

/// Such as "1.25 GB".
std::string byte_size(double bytes);

/// The least amount from `bytes` on that byte_size() does not round.
double shown_bytes_above(double bytes);

/// Such as "12 min".
std::string duration(double seconds);

}  // namespace skypoles

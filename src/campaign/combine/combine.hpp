#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// Joins the results, the windows or the campaigns of sky caps; call it on one rank.
void combine_caps(std::span<const std::filesystem::path> caps, const std::filesystem::path& output,
                  bool overwrite, const Observer& observer);

/// The first place at which two lists of files of one length are not numbered alike, or their
/// length.
Index first_mispaired(std::span<const std::filesystem::path> first,
                      std::span<const std::filesystem::path> second);

/// The files that were joined to make one with this config; none if it was not joined.
std::vector<std::filesystem::path> caps_named_in(const std::string& config);

}  // namespace skypoles

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/maths/curve.hpp"
#include "tables/table.hpp"

namespace skypoles {

// Tables that are held whole. They may have any format, and their columns and units are found as a
// catalogue's are. Each function adds its warnings to `doubts`, and names the file in them.

enum class CurveKind { density, distance, pair_weight, linear_power };

/// A function that is nowhere negative, from the columns whose names fit its kind, or else from the
/// first two if none has a name.
Curve read_curve(const std::filesystem::path& path, CurveKind kind,
                 std::vector<std::string>& doubts);

struct NumberColumns {
  std::vector<std::string> names;  ///< For a message
  Block values;                    ///< [column][row]
};

/// All the columns of numbers.
NumberColumns read_numbers(const std::filesystem::path& path, std::vector<std::string>& doubts);

}  // namespace skypoles

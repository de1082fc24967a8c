#pragma once

#include <filesystem>
#include <string>

#include "tables/table_summary.hpp"

namespace skypoles::cli {

/// Its format, rows and columns.
std::string describe_table(const TableSummary& summary);

/// A config file to start from. What it cannot know, it leaves as comments.
std::string starter_config(const std::filesystem::path& path, const std::string& part,
                           const TableSummary& summary);

}  // namespace skypoles::cli

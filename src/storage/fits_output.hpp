#pragma once

#include <string>
#include <vector>

namespace skypoles {

/// A binary table, to be written.
struct FitsExtension {
  struct Key {
    std::string name;
    double value;
    std::string comment;
  };
  struct Column {
    std::string name;
    std::vector<double> values;  ///< [row][element]
    std::string unit{};
  };

  std::string name;
  std::size_t rows;
  std::vector<Column> columns;
  std::vector<Key> keys{};
};

/// The bytes of a FITS file with these after its empty primary.
std::string fits_image(const std::vector<FitsExtension>& extensions);

}  // namespace skypoles

#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>
#include <vector>

#include "support/files.hpp"
#include "support/toy_survey.hpp"

namespace skypoles::test {

inline std::string table_of(const std::vector<Object>& objects) {
  std::string text = "x y z c f n\n";
  for (const auto& [x, c, f, nbar] : objects) {
    text += fmt::format("{} {} {} {}\n", fmt::join(x, " "), c, f, nbar);
  }
  return text;
}

/// Writes in/run.ini, with the box and bins of toy_settings(), and the catalogues that it names.
inline void write_toy_run(const TestFolder& folder, const ToySurvey& survey) {
  const std::string columns = "coordinates = cartesian\nweight = c\nfkp-weight = f\nnbar = n\n";
  folder.write("in/data.txt", table_of(survey.data));
  folder.write("in/randoms.gz", gzipped(table_of(survey.randoms)));
  folder.write("in/run.ini", "box = 260,300,230\nmesh = 45,48,39\n[data]\nfiles = data.txt\n" +
                                 columns + "[randoms]\nfiles = randoms.gz\n" + columns +
                                 "[power]\nkmin = 0.015\nkmax = 0.1\ndk = 0.017\n"
                                 "[bispectrum]\nkmin = 0.018\nkmax = 0.09\ndk = 0.018\n");
}

}  // namespace skypoles::test

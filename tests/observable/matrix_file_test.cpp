#include "observable/files/matrix_file.hpp"

#include "skypoles/results/window_file.hpp"
#include "storage/own_file.hpp"
#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {
namespace {

TEST(MatrixFile, KeepsAPublicWindowWhoseMultipolesHaveDifferentBins) {
  const TestFolder folder;
  const Window window{
      .observed = {{0, 0, 2}, {0.05, 0.15, 0.15}, {{0, 0.1}, {0.1, 0.2}, {0.1, 0.2}}},
      .theory = {{0, 2}, {0.1, 0.1}, {{0, 0.2}, {0, 0.2}}},
      .modes = {10, 70, 70},
      .matrix = {1, 2, 3, 4, 5, 6},
      .normalization = 7,
      .separations = {0, 5},
      .multipoles = {{0, {1, 0.5}}, {2, {0, 0.1}}},
      .shot_noise_response = {-1, -2, -3}};
  write_window(folder / "window.h5", window, "text");
  const auto [read, config] = read_window(folder / "window.h5");
  const auto members = [](const Window& w) {
    return std::tie(w.observed.ell, w.observed.k, w.observed.k_edges, w.theory.ell, w.theory.k,
                    w.theory.k_edges, w.modes, w.matrix, w.normalization, w.separations,
                    w.multipoles, w.shell_edges, w.shot_noise_response);
  };
  EXPECT_EQ(members(read), members(window));
  EXPECT_EQ(config, "text");
}

TEST(MatrixFile, LabelsACovarianceOfAnyNumberOfSides) {
  const TestFolder folder;
  const std::vector<ShellBounds> shells{{0, 1}, {1, 2}, {2, 3}};
  Observable mean{{{"one", "P", "modes"}, {shells}, 2, {{"0", {5}, {6}}}},
                  {{"four", "T", "quadruplets", 4}, {shells}, 3, {{"2", {7}, {8}, {}, 2}}}};
  mean[0].bins.add({1}, {1.5}, 10);
  mean[1].bins.add({2, 1, 1, 0}, {2.5, 1.5, 1.4, 0.5}, 20);
  const Matrix matrix{mean, mean, {{1, 2}, {2, 9}}};
  write_own_file(folder / "c.h5", false, [&](const hdf5::Handle& file) {
    write_provenance(file, "");
    write_labels(file, mean);
    write_values(file, "covariance", matrix);
    hdf5::write_texts(file, "mocks", std::vector<std::string>{"a"});
  });
  const Matrix read = read_covariance(folder / "c.h5", true).matrix;
  EXPECT_EQ(read.values, matrix.values);
  ASSERT_EQ(read.rows.size(), 2);
  for (const int i : {0, 1}) {
    EXPECT_EQ(read.rows[i].bins, mean[i].bins);
    EXPECT_EQ(read.rows[i].normalization, mean[i].normalization);
    EXPECT_EQ(read.rows[i].multipoles[0].shot_noise, mean[i].multipoles[0].shot_noise);
  }
  EXPECT_EQ(entries_of(read.rows)[1].description(), "T2 at k = 2.5, 1.5, 1.4, 0.5");
}

}  // namespace
}  // namespace skypoles::test

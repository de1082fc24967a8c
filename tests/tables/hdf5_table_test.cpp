#include "support/catalogs.hpp"

namespace skypoles::test {
namespace {

std::filesystem::path write_hdf5(const TestFolder& folder,
                                 const std::function<void(const hdf5::Handle&)>& fill) {
  const hdf5::Handle file = hdf5::create_in_memory();
  fill(file);
  const std::vector<char> image = hdf5::image_of(file);
  return folder.write("a.h5", {image.data(), image.size()});
}

void write_columns(const hdf5::Handle& file, const std::string& group,
                   const std::vector<Vec3>& rows) {
  std::vector<int> x;
  std::vector<double> y;
  for (const Vec3& row : rows) {
    x.push_back(static_cast<int>(row[0]));
    y.push_back(row[1]);
  }
  hdf5::write_dataset(file, group + "X", x);
  hdf5::write_dataset(file, group + "Y", y);
  hdf5::write_dataset(file, group + "xyz", rows);
}

void write_compound(const hdf5::Handle& file, const std::vector<Vec3>& rows) {
  const hsize_t two = 2;
  const hdf5::Handle pair(H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, &two));
  const hdf5::Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Vec3)));
  H5Tinsert(type.id(), "x", 0, H5T_NATIVE_DOUBLE);
  H5Tinsert(type.id(), "yz", sizeof(double), pair.id());
  const hdf5::Handle table = hdf5::create_dataset(file, "table", type.id(), {rows.size()});
  H5Dwrite(table.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, rows.data());
}

TEST(Hdf5Table, GivesEachRowOnceFromGroupsAndCompoundTables) {
  const TestFolder folder;
  for (const int count : {2, 35000}) {
    const std::vector<Vec3> rows = seeded_rows(1, count);
    for (const int shares : {1, 3}) {
      for (const char* group : {"", "LSS/"}) {
        const auto file =
            write_hdf5(folder, [&](const auto& to) { write_columns(to, group, rows); });
        EXPECT_EQ(read_positions(cartesian(file, "x, y, xyz[2]"), shares), rows);
      }
      const auto file = write_hdf5(folder, [&](const auto& to) { write_compound(to, rows); });
      EXPECT_EQ(read_positions(cartesian(file, "x, yz[0], yz[1]"), shares), rows);
    }
  }
}

TEST(Hdf5Table, GivesEachRowOnceFromAChunkedDataset) {
  const TestFolder folder;
  const std::vector<Vec3> rows = seeded_rows(2, 20000);
  const auto file = write_hdf5(folder, [&](const hdf5::Handle& to) {
    const hdf5::Handle layout(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_chunk(layout.id(), 2, std::array<hsize_t, 2>{3000, 3}.data());
    const hdf5::Handle dataset(H5Dcreate2(to.id(), "xyz", H5T_NATIVE_DOUBLE,
                                          hdf5::make_space({rows.size(), 3}).id(), H5P_DEFAULT,
                                          layout.id(), H5P_DEFAULT));
    H5Dwrite(dataset.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, rows.data());
  });
  EXPECT_EQ(read_positions(cartesian(file, "xyz[0], xyz[1], xyz[2]"), 3), rows);
}

TEST(Hdf5Table, AsksWhichOfSeveralTablesIsMeant) {
  const TestFolder folder;
  const auto file = write_hdf5(folder, [](const auto& to) {
    write_columns(to, "north/", seeded_rows(1, 3));
    write_columns(to, "south/", seeded_rows(2, 4));
    hdf5::write_dataset(to, "south/short", std::vector{1.0});
  });
  auto options = cartesian(file, "x, y, xyz[2]");
  EXPECT_THAT(read_error(options), HasSubstr("north/, south/"));
  options.table = "south";
  EXPECT_EQ(read_positions(options), seeded_rows(2, 4));
  options.weight = "short";
  EXPECT_THAT(read_error(options), HasSubstr("'short' has 1 rows, but 'X' has 4"));
  options.table = "east";
  EXPECT_THAT(read_error(options), HasSubstr("'east'"));
  EXPECT_THAT(read_error(cartesian(folder.write("b.h5", read_file(file).substr(0, 2000)))),
              AllOf(HasSubstr("b.h5"), HasSubstr("truncated")));
}

}  // namespace
}  // namespace skypoles::test

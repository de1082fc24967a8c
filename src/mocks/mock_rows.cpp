#include "mocks/mock_rows.hpp"

#include <cmath>
#include <utility>

#include "catalog/files/table_catalog.hpp"
#include "core/refuse.hpp"
#include "mocks/physics/galaxies.hpp"

namespace skypoles {
namespace {

std::vector<Column> columns_of(bool is_survey) {
  if (is_survey) return {{"RA"}, {"DEC"}, {"Z"}, {"NZ"}};
  return {{"X"}, {"Y"}, {"Z"}};
}

MockRow row_of(const MockObject& object) {
  return {object[0], object[1], object[2], object[3], object[3]};
}

class MockTable final : public Table {
 public:
  explicit MockTable(std::shared_ptr<const MockRows> rows) : rows_(std::move(rows)) {}

  [[nodiscard]] std::string format() const override { return "mock"; }
  [[nodiscard]] const std::vector<Column>& columns() const override { return rows_->columns; }

  void start(std::span<const Cell> cells, Portion portion) override {
    cells_.assign(cells.begin(), cells.end());
    cursor_ = RowCursor(portion.of_own(rows_->rows_of(portion.share)));
  }

  Index read(Block& block) override {
    const Range rows = cursor_.advance(kChunkRows);
    rows_->read(rows, cells_, block);
    return rows.size();
  }

  [[nodiscard]] std::string locate(Index row) const override { return cursor_.locate(row); }
  [[nodiscard]] double fraction_read() const override { return cursor_.fraction_read(); }

 private:
  std::shared_ptr<const MockRows> rows_;
  std::vector<Cell> cells_;
  RowCursor cursor_;
};

}  // namespace

void MockRows::read(Range rows, std::span<const Cell> cells, Block& block) const {
  block.resize(cells.size());
  for (auto& values : block) values.resize(rows.size());
  for (Index row = 0; row < rows.size(); ++row) {
    const MockRow object = at(rows.begin + row);
    for (std::size_t i = 0; i < cells.size(); ++i) block[i][row] = object[cells[i].column];
  }
}

MockRows galaxy_rows(const Communicator& comm, const MockModel& model, std::uint64_t seed) {
  std::vector<MockObject> galaxies = make_galaxies(comm, model, seed);
  const Index count = count_of(galaxies);
  const Index first = comm.sum_before(count);
  return {columns_of(model.survey.has_value()), comm.reduced(Reduction::sum, count),
          Range{first, first + count}, [first, galaxies = std::move(galaxies)](Index row) {
            return row_of(galaxies[row - first]);
          }};
}

MockRows random_rows(const MockModel& model, std::uint64_t seed, double ratio) {
  if (!model.survey) refuse("a periodic box takes no randoms");
  return {columns_of(true), std::llround(ratio * model.galaxies()), std::nullopt,
          [&model, seed](Index row) {
            RandomStream random(model.own_seed(seed), RandomStream::Purpose::randoms, row);
            return row_of(model.survey->draw(random));
          }};
}

std::vector<Column> columns_in_memory(bool is_survey) {
  std::vector<Column> columns = columns_of(is_survey);
  if (is_survey) columns.push_back({"NX"});
  return columns;
}

std::shared_ptr<const Catalog> mock_catalog(MockRows rows, FileCatalogOptions options,
                                            const std::string& name) {
  options.files = {name};
  rows.columns = columns_in_memory(rows.columns.size() > 3);
  return table_catalog(std::move(options),
                       [shared = std::make_shared<const MockRows>(std::move(rows))](
                           const auto& /*name*/) { return std::make_unique<MockTable>(shared); });
}

std::shared_ptr<const Catalog> seeded_randoms(const std::shared_ptr<const MockModel>& model,
                                              double ratio, const FileCatalogOptions& options) {
  const auto randoms = mock_catalog(random_rows(*model, 1, ratio), options, "the mocks' randoms");
  return {randoms.get(), [model, randoms](const Catalog*) {}};
}

}  // namespace skypoles

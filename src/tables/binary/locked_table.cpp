#include "tables/binary/locked_table.hpp"

#include "storage/hdf5.hpp"

namespace skypoles {
namespace {

using hdf5::lock_libraries;

class LockedTable final : public Table {
 public:
  explicit LockedTable(const std::function<std::unique_ptr<Table>()>& open) {
    const auto lock = lock_libraries();
    inner_ = open();
  }
  LockedTable(const LockedTable&) = delete;
  LockedTable& operator=(const LockedTable&) = delete;
  ~LockedTable() override {
    const auto lock = lock_libraries();
    inner_.reset();
  }

  void start(std::span<const Cell> cells, Portion portion) override {
    const auto lock = lock_libraries();
    inner_->start(cells, portion);
  }
  Index read(Block& block) override {
    const auto lock = lock_libraries();
    return inner_->read(block);
  }

  [[nodiscard]] std::string format() const override { return inner_->format(); }
  [[nodiscard]] const std::vector<Column>& columns() const override { return inner_->columns(); }
  [[nodiscard]] std::string locate(Index row) const override { return inner_->locate(row); }
  [[nodiscard]] double fraction_read() const override { return inner_->fraction_read(); }
  [[nodiscard]] std::optional<Index> rows() const override { return inner_->rows(); }
  [[nodiscard]] bool has_separate_columns() const override {
    return inner_->has_separate_columns();
  }
  [[nodiscard]] const SimulationHeader* simulation() const override { return inner_->simulation(); }
  [[nodiscard]] std::optional<Int3> grid_shape() const override { return inner_->grid_shape(); }
  [[nodiscard]] std::vector<std::string> doubts() const override { return inner_->doubts(); }

 private:
  std::unique_ptr<Table> inner_;
};

}  // namespace

std::unique_ptr<Table> open_locked_table(const std::function<std::unique_ptr<Table>()>& open) {
  return std::make_unique<LockedTable>(open);
}

}  // namespace skypoles

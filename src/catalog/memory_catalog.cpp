#include <utility>

#include "skypoles/catalog/catalog.hpp"
#include "tables/table.hpp"

namespace skypoles {
namespace {

class MemoryReader final : public ChunkReader {
 public:
  explicit MemoryReader(std::span<const Object> objects) : objects_(objects) {}

  std::span<const Object> next() override {
    const Index count = std::min(kChunkRows, count_of(objects_) - done_);
    return objects_.subspan(std::exchange(done_, done_ + count), count);
  }
  [[nodiscard]] double fraction_read() const override {
    return fraction_of(done_, objects_.size());
  }

 private:
  std::span<const Object> objects_;
  Index done_ = 0;
};

class MemoryCatalog final : public DivisibleCatalog {
 public:
  MemoryCatalog(std::string name, std::vector<Object> objects)
      : name_(std::move(name)), objects_(std::move(objects)) {}

  [[nodiscard]] ChunkReaders open_parts(Share /*share*/, int most) const override {
    ChunkReaders readers(most);
    for (int part = 0; part < most; ++part) {
      const Range own = even_part(count_of(objects_), part, most);
      readers[part] =
          std::make_unique<MemoryReader>(std::span(objects_).subspan(own.begin, own.size()));
    }
    return readers;
  }
  [[nodiscard]] std::string name() const override { return name_; }

 private:
  std::string name_;
  std::vector<Object> objects_;
};

}  // namespace

std::shared_ptr<const Catalog> memory_catalog(std::string name, std::vector<Object> own_objects) {
  return std::make_shared<MemoryCatalog>(std::move(name), std::move(own_objects));
}

}  // namespace skypoles

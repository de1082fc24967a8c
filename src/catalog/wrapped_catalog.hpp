#pragma once

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// Another catalogue, which must outlive it, with its positions wrapped into a periodic box.
class WrappedCatalog final : public Catalog {
 public:
  WrappedCatalog(const Catalog& inner, const Vec3& box) : inner_(inner), box_(box) {}

  [[nodiscard]] std::unique_ptr<ChunkReader> open(Share share) const override {
    return std::make_unique<Reader>(inner_.open(share), box_);
  }
  [[nodiscard]] std::string name() const override { return inner_.name(); }

 private:
  class Reader final : public ChunkReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const Vec3& box)
        : inner_(std::move(inner)), box_(box) {}

    std::span<const Object> next() override {
      const auto chunk = inner_->next();
      objects_.assign(chunk.begin(), chunk.end());
      for (Object& object : objects_) {
        for (int axis = 0; axis < 3; ++axis) {
          double& x = object.position[axis];
          if (x < 0 || x >= box_[axis]) x = std::fmod(x, box_[axis]) + (x < 0 ? box_[axis] : 0);
        }
      }
      return objects_;
    }
    [[nodiscard]] double fraction_read() const override { return inner_->fraction_read(); }

   private:
    std::unique_ptr<ChunkReader> inner_;
    Vec3 box_;
    std::vector<Object> objects_;
  };

  const Catalog& inner_;
  Vec3 box_;
};

}  // namespace skypoles

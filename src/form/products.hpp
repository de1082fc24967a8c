#pragma once

#include <array>
#include <vector>

#include "form/form.hpp"

namespace skypoles {

/// What has to be summed for a form: its distinct fields, and their distinct products.
class Products {
 public:
  /// A leg's field, which is multiplied by i if its direction is of odd order, and so is conjugate
  /// at −q.
  struct Source {
    bool is_free;  ///< It stands on the free leg
    int tracer;
    Leg leg;

    auto operator<=>(const Source&) const =
        default;  // NOLINT(modernize-use-nullptr,*-bool-conversion)
  };

  /// A product, as the number of the source on each leg, and its coefficient in a multipole.
  using Part = std::pair<std::vector<int>, double>;

  /// The forms' multipoles are counted on from one to the next.
  Products(std::span<const Form> forms, const std::optional<Vec3>& fixed_los);

  [[nodiscard]] const std::vector<Source>& sources() const { return sources_; }
  [[nodiscard]] const std::vector<Part>& parts(Index multipole) const { return parts_[multipole]; }

  /// All the products, for a form of so many legs.
  template <std::size_t kLegs>
  [[nodiscard]] std::vector<std::array<int, kLegs>> all() const {
    std::vector<std::array<int, kLegs>> products(products_.size());
    for (std::size_t i = 0; i < products.size(); ++i) {
      std::ranges::copy(products_[i], products[i].begin());
    }
    return products;
  }

  /// Adds a factor times a multipole's mean in each bin, from the sums of all() over the bins.
  void add_means(Index multipole, double factor, std::span<const std::vector<double>> sums,
                 std::span<const Index> counts, std::vector<double>& values) const;

 private:
  std::vector<Source> sources_;
  std::vector<std::vector<int>> products_;  ///< Ascending, as are the sources
  std::vector<std::vector<Part>> parts_;
};

}  // namespace skypoles

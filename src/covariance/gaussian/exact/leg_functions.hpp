#pragma once

#include <vector>

#include "core/maths/sight.hpp"
#include "covariance/gaussian/contribution.hpp"
#include "covariance/gaussian/exact/draw_loops.hpp"
#include "covariance/gaussian/exact/sight_nodes.hpp"

namespace skypoles::gaussian {

/// A block's entries as sums of products, of one function of the line of sight on each leg.
class LegFunctions {
 public:
  struct Product {
    Index member;
    /// On each leg: its field's place among fields(), times count(), plus its function.
    Int3 rows;
  };

  /// Both must outlive it.
  LegFunctions(const BinBlock& block, const SightNodes& nodes);

  [[nodiscard]] const std::vector<int>& fields() const { return fields_; }
  [[nodiscard]] const std::vector<Product>& products() const { return products_; }
  [[nodiscard]] Index count(int leg) const { return count_of(functions_[leg]); }
  /// The highest Legendre polynomial that they or the power have.
  [[nodiscard]] int top_order() const { return top_order_; }

  /// Sets a leg's as [function][node], from all the legs' directions and its own node_legendres().
  void evaluate(int leg, const Sides& directions, const float* legendres, float* values) const;

 private:
  /// A term's coefficient, and its factor on one leg, at each node.
  struct Piece {
    int ell;
    std::vector<float> sights{};  ///< In place of the Legendre polynomial, if the leg has one
    const Term* term = nullptr;   ///< On the sighted leg
  };
  struct Function {
    std::pair<std::string, std::vector<Leg>> name;
    std::vector<Piece> pieces{};
    const Weight* oriented = nullptr;
  };

  [[nodiscard]] Piece piece_of(const Leg& leg, const Term* term) const;
  int number_of(int leg, Function function);
  void add_products(Index member, const Weight& weight, int sighted_leg);

  const SightNodes& nodes_;
  int legs_;
  int top_order_ = 4;
  std::vector<int> fields_;
  std::array<std::vector<Function>, 3> functions_;
  std::vector<Product> products_;
};

}  // namespace skypoles::gaussian

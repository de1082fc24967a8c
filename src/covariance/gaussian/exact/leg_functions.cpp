#include "covariance/gaussian/exact/leg_functions.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace skypoles::gaussian {

LegFunctions::LegFunctions(const BinBlock& block, const SightNodes& nodes)
    : nodes_(nodes), legs_(block.first().form.legs()) {
  std::set<int> fields;
  for (Index member = 0; member < block.size(); ++member) {
    const auto [part, multipole] = block.members[member];
    fields.insert(part->fields.begin(), part->fields.end());
    add_products(member, part->form.multipoles[multipole], part->form.sighted_leg());
  }
  fields_.assign(fields.begin(), fields.end());
  for (auto& [member, rows] : products_) {
    for (int leg = 0; leg < legs_; ++leg) {
      const int field = block.members[member].part->fields[leg];
      rows[leg] +=
          static_cast<int>((std::ranges::find(fields_, field) - fields_.begin()) * count(leg));
    }
  }
}

LegFunctions::Piece LegFunctions::piece_of(const Leg& leg, const Term* term) const {
  Piece piece{leg.ell, {}, term};
  for (Index node = 0; node < nodes_.size() && leg.sight.ell() > 0; ++node) {
    piece.sights.push_back(static_cast<float>(leg.sight(nodes_.directions()[node])));
  }
  return piece;
}

int LegFunctions::number_of(int leg, Function function) {
  std::vector<Function>& known = functions_[leg];
  const auto number = std::ranges::find(known, function.name, &Function::name) - known.begin();
  for (const Piece& piece : function.pieces) top_order_ = std::max(top_order_, piece.ell);
  if (number == count_of(known)) known.push_back(std::move(function));
  return static_cast<int>(number);
}

/// Terms that differ only on the sighted leg, or in their directions, make one product.
void LegFunctions::add_products(Index member, const Weight& weight, int sighted_leg) {
  std::map<std::vector<Leg>, std::vector<Piece>> by_others;
  if (weight.m != 0) by_others[std::vector<Leg>(legs_)];
  for (const Term& term : weight.terms) {
    std::vector<Leg> others = term.legs;
    for (Leg& leg : others) leg.direction = {0, 0};
    others[sighted_leg] = {};
    by_others[others].push_back(piece_of(term.legs[sighted_leg], &term));
  }
  for (const auto& [others, pieces] : by_others) {
    Int3& rows = products_.emplace_back(Product{member, {}}).rows;
    for (int leg = 0; leg < legs_; ++leg) {
      rows[leg] = number_of(
          leg, leg == sighted_leg
                   ? Function{{weight.name, others}, pieces, weight.m == 0 ? nullptr : &weight}
                   : Function{{"", {others[leg]}}, {piece_of(others[leg], nullptr)}});
    }
  }
}

void LegFunctions::evaluate(int leg, const Sides& directions, const float* legendres,
                            float* values) const {
  const Index nodes = nodes_.size();
  for (const Function& function : functions_[leg]) {
    std::fill_n(values, nodes, 0);
    for (Index j = 0; j < nodes && function.oriented != nullptr; ++j) {
      values[j] =
          static_cast<float>((*function.oriented)(directions, {&nodes_.directions()[j], 1}));
    }
    for (const auto& [ell, sights, term] : function.pieces) {
      double factor = term == nullptr ? 1 : term->coefficient;
      for (int i = 0; i < legs_ && term != nullptr; ++i) {
        if (term->legs[i].direction.ell() > 0) factor *= term->legs[i].direction(directions[i]);
      }
      const float* own = sights.empty() ? legendres + ell * nodes : sights.data();
#pragma omp simd
      for (Index j = 0; j < nodes; ++j) values[j] += static_cast<float>(factor) * own[j];
    }
    values += nodes;
  }
}

}  // namespace skypoles::gaussian

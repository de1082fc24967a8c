#include "covariance/gaussian/weighted_models.hpp"

#include "core/refuse.hpp"

namespace skypoles::gaussian {

SurveyGrid grid_between(const Crew& crew, const Cap& cap, Index tracer,
                        std::pair<Index, Index> weights, std::optional<Int3> size) {
  const Factor& a = cap.factors[weights.first];
  const Factor& b = cap.factors[weights.second];
  const auto mean = [&](std::span<const double> values) {
    const double product = (a ? a(values) : 1) * (b ? b(values) : 1);
    if (product < 0) {
      refuse("two statistics' weights differ in sign, and have no Gaussian covariance");
    }
    return std::sqrt(product);
  };
  const Scanned plain = cap.survey.randoms(tracer);
  const WeightedCatalog randoms(plain.exact(), a || b ? mean : Factor{});
  return {crew,
          {randoms, plain.census},
          Box::around(cap.mean.box_centre, cap.mean.box),
          cap.alpha,
          size};
}

WeightedModels::Own WeightedModels::make(Index a, Index b) const {
  if (first_.los) {
    refuse(
        "in a box, a weight changes the clustering, and P with one weight gives no Gaussian "
        "covariance for another; give all the statistics the same");
  }
  SurveyGrid grid = grid_between(first_.crew, cap_, 0, {a, b}, first_.grid->size());
  const double pairs = grid.totals()[0] / first_.grid->totals()[0];
  const double squares = grid.totals()[1] / first_.grid->totals()[1];
  return {std::move(grid), first_.power.with_noise_times(squares / pairs), first_.i22 * pairs};
}

CapModel WeightedModels::operator()(Index a, Index b) {
  if (a == 0 && b == 0) return first_;
  const std::pair<Index, Index> key = std::minmax(a, b);
  if (!made_.contains(key)) made_.emplace(key, make(a, b));
  const Own& own = made_.at(key);
  return {first_.crew, first_.box, own.power, own.i22, first_.los, &own.grid, first_.observer};
}

}  // namespace skypoles::gaussian

#include "covariance/gaussian/exact/mode_pairing.hpp"

namespace skypoles::gaussian {
namespace {

std::array<float, 3> in_floats(const Vec3& v) {
  return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

}  // namespace

ModePairing::ModePairing(const FieldPowers& powers, const SurveyWaves& waves, const BinBlock& block)
    : powers_(powers),
      waves_(waves),
      functions_(block, waves.nodes()),
      legs_(block.first().form.legs()),
      nodes_(waves.nodes().size()),
      fields_(count_of(functions_.fields())),
      members_(block.size()),
      scratch_(2 * nodes_) {
  for (const auto& [part, multipole] : block.members) phases_.push_back(part->ell(multipole) % 2);
  const Index most = std::max({functions_.count(0), functions_.count(1), functions_.count(2)});
  long_sums_.resize(4 * most);
  for (int leg = 0; leg < legs_; ++leg) {
    for (End* end : {&first_, &second_}) {
      end->legendres[leg].resize((functions_.top_order() + 1) * nodes_);
      end->functions[leg].resize(most * nodes_);
    }
    covariances_[leg].resize(2 * square(fields_) * nodes_);
    sums_[leg].resize(square(fields_ * most));
  }
}

void ModePairing::set(End& end, const Sides& modes) const {
  constexpr double kLeastK = 1e-12;  // What rounding may leave of q = 0
  end.modes = modes;
  for (int leg = 0; leg < legs_; ++leg) {
    const double k = length(modes[leg]);
    end.directions[leg] = k > kLeastK ? scaled(modes[leg], 1 / k) : Vec3{1, 0, 0};
    for (int i = 0; i < 2 * powers_.fields().tracers - 1; ++i) {
      end.powers[leg][i] = powers_.of_tracers(i / 2, (i + 1) / 2)(k);
    }
    const auto place =
        k < waves_.longest().modes().kmax() ? waves_.shifts().find(modes[leg]) : std::nullopt;
    end.sizes[leg] = place ? waves_.root_size(place->mode) : 0;
    node_legendres(waves_.nodes().axes(), nodes_, in_floats(end.directions[leg]),
                   functions_.top_order(), end.legendres[leg].data());
  }
}

void ModePairing::set_first(const Sides& modes) {
  set(first_, modes);
  for (int leg = 0; leg < legs_; ++leg) {
    functions_.evaluate(leg, first_.directions, first_.legendres[leg].data(),
                        first_.functions[leg].data());
  }
}

void ModePairing::set_covariances(int leg, int first, int second, const float* waves, float sign,
                                  float* values) {
  const int tracers = powers_.fields().tracer(first) + powers_.fields().tracer(second);
  const TotalPower one = powers_.between(first, second, first_.powers[leg][tracers]);
  const TotalPower other = powers_.between(first, second, second_.powers[leg][tracers]);
  const double floor = TotalPower::kFloor * (one.poles[0] + other.poles[0]) / 2;
  node_covariances({{first_.legendres[leg].data(), second_.legendres[leg].data()},
                    {in_floats(one.poles), in_floats(other.poles)},
                    static_cast<float>(one.noise),
                    static_cast<float>(floor),
                    one.is_cross},
                   waves, sign, nodes_, values);
}

void ModePairing::set_second(const Sides& modes, const Places& shifts) {
  set(second_, modes);
  shifts_ = shifts;
  const std::vector<int>& fields = functions_.fields();
  for (int leg = 0; leg < legs_; ++leg) {
    for (Index i = 0; i < fields_; ++i) {
      for (Index j = 0; j <= i; ++j) {
        set_covariances(leg, fields[i], fields[j],
                        waves_.shifts().at(shifts[leg].mode, waves_.profile(fields[i], fields[j])),
                        shifts[leg].sign, &covariances_[leg][(i * fields_ + j) * 2 * nodes_]);
      }
    }
  }
}

void ModePairing::pair_leg(int leg, int other_leg) {
  const NodeFunctions us{first_.functions[leg].data(), functions_.count(leg)};
  const NodeFunctions vs{second_.functions[other_leg].data(), functions_.count(other_leg)};
  for (Index i = 0; i < fields_; ++i) {
    for (Index j = 0; j < fields_; ++j) {
      const Index pair = std::max(i, j) * fields_ + std::min(i, j);
      node_sums(us, vs, &covariances_[leg][pair * 2 * nodes_], nodes_,
                &sums_[leg][(i * us.count * fields_ + j) * vs.count], fields_ * vs.count);
    }
  }
  constexpr double kLeastRoot = 0.1;  // Of α's share in the term
  if (first_.sizes[leg] * second_.sizes[leg] > kLeastRoot * waves_.root_size(shifts_[leg].mode)) {
    apply_alpha(leg, other_leg);
  }
}

// ⟨(F − U Fα) (F′ − U′ Fα′)*⟩, where U is the density's transform and Fα the sum that gives α.
void ModePairing::apply_alpha(int leg, int other_leg) {
  const NodeWaves& longest = waves_.longest();
  const std::array places{longest.find(first_.modes[leg]), longest.find(second_.modes[leg])};
  if (!places[0] || !places[1]) return;
  const std::array ends{
      NodeFunctions{first_.functions[leg].data(), functions_.count(leg)},
      NodeFunctions{second_.functions[other_leg].data(), functions_.count(other_leg)}};
  const NodeFunctions one{first_.legendres[leg].data(), 1};
  const Index most = count_of(long_sums_) / 4;
  for (Index pair = 0; pair < square(fields_); ++pair) {
    const std::array own{functions_.fields()[pair / fields_], functions_.fields()[pair % fields_]};
    const std::array alphas{powers_.fields().alpha_of(own[0]), powers_.fields().alpha_of(own[1])};
    const auto sum = [&](const NodeFunctions& us, int a, int b, NodeWaves::Place place,
                         Complex* out) {
      set_covariances(leg, a, b, longest.at(place.mode, waves_.profile(a, b)), place.sign,
                      scratch_.data());
      node_sums(us, one, scratch_.data(), nodes_, out, 1);
    };
    Complex variance;
    sum(one, alphas[0], alphas[1], *longest.find({}), &variance);
    for (Index end = 0; end < 2; ++end) {
      Complex* densities = &long_sums_[2 * end * most];
      node_sums(ends[end], one, longest.at(places[end]->mode, SurveyWaves::density(own[end])),
                nodes_, densities, 1);
      const double unit = std::sqrt(powers_.i22(alphas[end]) / powers_.i22(own[end]));
      for (Complex& value : std::span(densities, ends[end].count)) {
        value = unit * Complex(value.real(), places[end]->sign * value.imag());
      }
      sum(ends[end], own[end], alphas[1 - end], *places[end], densities + most);
    }
    for (Index i = 0; i < ends[0].count * ends[1].count; ++i) {
      const auto [u, v] = std::pair(i / ends[1].count, i % ends[1].count);
      const Complex density = long_sums_[u];
      sums_[leg][((pair / fields_ * ends[0].count + u) * fields_ + pair % fields_) * ends[1].count +
                 v] -= times(density, std::conj(long_sums_[3 * most + v])) +
                       times(long_sums_[most + u] - density * variance.real(),
                             std::conj(long_sums_[2 * most + v]));
    }
  }
}

void ModePairing::add(const Int3& order, double factor, double* sums) {
  const Sides directions{second_.directions[order[0]], second_.directions[order[1]],
                         second_.directions[order[2]]};
  for (int leg = 0; leg < legs_; ++leg) {
    functions_.evaluate(leg, directions, second_.legendres[order[leg]].data(),
                        second_.functions[leg].data());
    pair_leg(order[leg], leg);
  }
  for (const LegFunctions::Product& one : functions_.products()) {
    std::array<const Complex*, 3> rows{};
    for (int leg = 0; leg < legs_; ++leg) {
      rows[leg] = &sums_[order[leg]][one.rows[order[leg]] * fields_ * functions_.count(leg)];
    }
    for (const LegFunctions::Product& other : functions_.products()) {
      Complex product = times(rows[0][other.rows[0]], rows[1][other.rows[1]]);
      if (legs_ == 3) product = times(product, rows[2][other.rows[2]]);
      const int turns = phases_[one.member] - phases_[other.member];
      sums[one.member * members_ + other.member] +=
          factor * (turns == 0 ? product.real() : turns * product.imag());
    }
  }
}

}  // namespace skypoles::gaussian

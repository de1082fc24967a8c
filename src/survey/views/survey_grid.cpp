#include "survey/views/survey_grid.hpp"

#include <algorithm>
#include <numeric>

#include "core/maths/random_stream.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// How many sums a cell has for one tracer: of each weight, and of each product of two.
Index sums_of_tracer(const FieldList& fields) {
  return Index{fields.weightings + 1} * (fields.weightings + 4) / 2;
}

/// Small cells follow the edges, and large ones keep the randoms' noise out of a squared density.
Int3 grid_size(const Census& randoms, const Box& box, Index sums) {
  const double most_in_box = std::min(4e6, fraction_of(4e7, sums));
  const double count = effective_count(randoms);
  const double filled = std::min(std::clamp(count / 32, 4e3, 2e5), count / 12);
  const double volume = std::min(randoms.sketch.filled_volume(randoms.extent), box.volume());
  const double side = std::cbrt(std::max(volume / filled, box.volume() / most_in_box));
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(std::max(static_cast<int>(box.size[axis] / side), 4), 2);
  }
  return size;
}

/// Sets an object's weight with each factor, and last that with which it counts towards α.
void weigh(const Object& object, std::span<const double> values, std::span<const Factor> factors,
           AlphaRule alpha, std::vector<double>& weights) {
  double sign = 0;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    if (factors[i] && values.empty()) refuse("a statistic's weight needs randoms with columns");
    const double factor = factors[i] ? factors[i](values) : 1;
    if (sign * factor < 0) {
      refuse("two statistics' weights differ in sign, and have no Gaussian covariance");
    }
    sign += factor;
    weights[i] = object.weight * object.fkp_weight * std::abs(factor);
  }
  weights.back() = alpha == AlphaRule::total ? weights[0] : object.weight;
}

/// The terms are rounded to single precision, so that a cell's few add up exactly, in any order.
void add_weights(std::span<const double> weights, double* sums) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    *sums++ += static_cast<float>(weights[i]);
    for (const double other : weights.first(i + 1)) {
      *sums++ += static_cast<float>(weights[i] * other);
    }
  }
}

}  // namespace

SurveyGrid::SurveyGrid(const Crew& crew, const Survey& survey, std::span<const Factor> factors,
                       const Box& box, AlphaRule alpha, std::optional<Int3> size)
    : box_(box),
      inverse_size_{1 / box.size[0], 1 / box.size[1], 1 / box.size[2]},
      fields_{static_cast<int>(survey.tracers()), static_cast<int>(factors.size())},
      size_(size ? *size
                 : grid_size(survey.census(0), box, fields_.tracers * sums_of_tracer(fields_))) {
  const Index width = sums_of_tracer(fields_);
  std::vector<Buffer<double>> sums;
  std::vector<double> weights(factors.size() + 1);
  for (const Scanned& randoms : survey.all_randoms()) {
    Buffer<double>& own = sums.emplace_back(width * size_[0] * size_[1] * size_[2]);
    crew.comm.agree([&] {
      const auto reader = randoms.exact().open({crew.comm.rank(), crew.comm.size()});
      for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
        const std::span<const double> values = factors_of(*reader);
        const std::size_t each = values.size() / chunk.size();
        for (std::size_t i = 0; i < chunk.size(); ++i) {
          weigh(chunk[i], values.subspan(i * each, each), factors, alpha, weights);
          add_weights(weights, own.at(width * index_of(chunk[i].position)));
        }
      }
    });
    crew.comm.reduce(Reduction::sum, std::span(own.data(), own.size()));
  }
  keep_filled(sums);
  find_profile();
}

void SurveyGrid::keep_filled(std::span<const Buffer<double>> sums) {
  const Index width = sums_of_tracer(fields_);
  for (Index cell = 0; cell < sums[0].size() / width; ++cell) {
    const auto is_filled = [&](const auto& own) { return has_values(own.at(cell * width), width); };
    if (std::ranges::any_of(sums, is_filled)) cells_.push_back(cell);
  }
  weights_.resize(fields_.size() + fields_.tracers);
  for (int tracer = 0; tracer < fields_.tracers; ++tracer) {
    Index column = 0;
    const auto take = [&](OnCells& values) {
      for (const Index cell : cells_) values.push_back(sums[tracer][cell * width + column]);
      ++column;
    };
    for (int i = 0; i <= fields_.weightings; ++i) {
      take(weights_[fields_.field(tracer, i)]);
      for (int j = 0; j <= i; ++j) {
        take(squares_[{fields_.field(tracer, i), fields_.field(tracer, j)}]);
      }
    }
  }
}

void SurveyGrid::find_profile() {
  profiles_.resize(Index{size_[0]} * size_[1] * size_[2]);
  for (int field = 0; field < fields_.size(); ++field) {
    for (const Source source : kSources) {
      const OnCells own = products(source, field, field);
      const double total = std::reduce(own.begin(), own.end());
      if (!(total > 0)) refuse("there are too few randoms to show the survey's shape");
      const double unit = fraction_of(profiles_.size(), fields_.size() * total);
      for (Index i = 0; i < count_of(own); ++i) {
        profiles_[cells_[i]][static_cast<int>(source)] += static_cast<float>(unit * own[i]);
      }
    }
  }
  double squares = 0;
  for (const Index cell : cells_) squares += square(double{mean_of(profiles_[cell])});
  filled_volume_ = box_.volume() * fraction_of(profiles_.size(), squares);
}

SurveyGrid::OnCells SurveyGrid::products(Source source, int first, int second) const {
  if (source == Source::clustering) return density_product(std::array{first, second});
  if (fields_.tracer(first) == fields_.tracer(second)) {
    return squares_.at({std::max(first, second), std::min(first, second)});
  }
  OnCells means = squares_.at({first, first});
  std::ranges::transform(means, squares_.at({second, second}), means.begin(),
                         [](double a, double b) { return std::sqrt(a * b); });
  return means;
}

// This is the falling factorial of a cell's count, if its randoms' weights are alike.
SurveyGrid::OnCells SurveyGrid::density_product(std::span<const int> fields) const {
  OnCells product(cells_.size(), 1);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    OnCells left = weights_[fields[i]];
    for (const int used : fields.first(i)) {
      if (fields_.tracer(used) != fields_.tracer(fields[i])) continue;
      const OnCells& both = squares_.at({std::max(used, fields[i]), std::min(used, fields[i])});
      for (std::size_t n = 0; n < left.size(); ++n) {
        if (weights_[used][n] > 0) left[n] -= both[n] / weights_[used][n];
      }
    }
    for (std::size_t n = 0; n < left.size(); ++n) product[n] *= std::max(left[n], 0.0);
  }
  return product;
}

Vec3 SurveyGrid::position(Index cell, const Vec3& within) const {
  Vec3 point{};
  Index rest = cells_[cell];
  for (int axis = 2; axis >= 0; rest /= size_[axis--]) {
    const double place = static_cast<double>(rest % size_[axis]) + within[axis];
    point[axis] = box_.corner[axis] + place * box_.size[axis] / size_[axis];
  }
  return point;
}

std::vector<Vec3> SurveyGrid::points(Index count, double offset) const {
  std::vector<Vec3> points;
  for (Index cell = 0; cell < count_of(cells_); ++cell) {
    for (offset += mean_of(profiles_[cells_[cell]]) * fraction_of(count, profiles_.size());
         offset >= 1; --offset) {
      points.push_back(position(cell, even_point(count_of(points))));
    }
  }
  return points;
}

}  // namespace skypoles

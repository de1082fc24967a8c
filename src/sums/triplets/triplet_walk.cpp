#include "sums/triplets/triplet_walk.hpp"

#include <utility>

namespace skypoles::triplets {

TripletWalk::Size::Size(const Box& box, const Shells& shells, std::span<const Int3> bins) {
  const double density = box.volume() / std::pow(kTwoPi, 3);
  const auto ball = [&](double k) { return 2 * kTwoPi / 3 * k * k * k * density; };
  const auto modes = [&](int shell) {
    return ball(shells.upper(shell)) - ball(shells.lower(shell));
  };
  const auto side = [&](int shell) {
    return shells.centre(shell) * (shells.upper(shell) - shells.lower(shell));
  };
  points = ball(shells.kmax());
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const auto [s1, s2, s3] = bins[i];
    if (i == 0 || bins[i - 1][0] != s1 || bins[i - 1][1] != s2) pairs += modes(s1) * modes(s2) / 2;
    triplets += square(kTwoPi * density) * side(s1) * side(s2) * side(s3);
  }
}

double TripletWalk::Size::bytes(Index values) const {
  // The block around the sphere has twice its points, and lists grow to twice their size.
  return points *
         static_cast<double>(2 * (sizeof(Point) + sizeof(Site)) + (values + 2) * sizeof(double));
}

double TripletWalk::Size::seconds(double products) const {
  return rates::kWalkPair * pairs + rates::kWalkProduct * products * triplets;
}

TripletWalk::TripletWalk(const Crew& crew, const Box& box, const Shells& shells,
                         std::span<const Int3> bins)
    : crew_(crew),
      reach_(box.reach(shells.kmax())),
      bins_(count_of(bins)),
      sites_(place(reach_) + 1),
      fans_(shells.size()) {
  list_points(box, shells);
  list_bins(bins);
  Index turn = 0;
  for (int point = 0; point < count_of(points_); ++point) {
    if (points_[point].n < Int3{} || fans_[sites_[place(points_[point].n)].shell].empty()) continue;
    if (turn++ % crew.comm.size() == crew.comm.rank()) own_.push_back(point);
  }
}

void TripletWalk::list_points(const Box& box, const Shells& shells) {
  std::vector<std::vector<Point>> by_shell(shells.size());
  for (int nx = -reach_[0]; nx <= reach_[0]; ++nx) {
    for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
      for (int nz = -reach_[2]; nz <= reach_[2]; ++nz) {
        const Vec3 q = box.wavevector(nx, ny, nz);
        const int shell = shells.find(dot(q, q));
        if (shell != Shells::kNone) by_shell[shell].push_back({{nx, ny, nz}, q});
      }
    }
  }
  for (int shell = 0; shell < shells.size(); ++shell) {
    for (const Point& point : std::exchange(by_shell[shell], {})) {
      sites_[place(point.n)] = {static_cast<int>(points_.size()), shell};
      points_.push_back(point);
    }
    starts_.push_back(static_cast<int>(points_.size()));
  }
}

void TripletWalk::list_bins(std::span<const Int3> bins) {
  for (Index bin = 0; bin < bins_; ++bin) {
    const auto [s1, s2, s3] = bins[bin];
    std::vector<Fan>& fans = fans_[s1];
    if (fans.empty() || fans.back().second != s2) {
      fans.push_back({s2, std::vector<Index>(s2 + 1, kAbsent)});
    }
    fans.back().bins[s3] = bin;
  }
}

std::vector<std::vector<double>> TripletWalk::doubled_and_transposed(
    const std::vector<double>& sums, Index width) const {
  std::vector<std::vector<double>> result(width, std::vector<double>(bins_));
  for (Index i = 0; i < count_of(sums); ++i) result[i % width][i / width] = 2 * sums[i];
  return result;
}

template <class T>
std::vector<std::complex<double>> TripletWalk::gather(const ModeSet& modes,
                                                      const Field<T>& field) const {
  std::vector<std::complex<double>> values(points_.size());
  for (Index sheet = 0; sheet < count_of(modes.sheets()); ++sheet) {
    for_each_mode(modes, sheet, [&](const Mode& mode) {
      const auto [nx, ny, nz] = mode.n;
      const int point = sites_[place(mode.n)].point;
      if (point == kAbsent) return;
      values[point] = field[mode.index];
      if (nz > 0) values[sites_[place({-nx, -ny, -nz})].point] = std::conj(values[point]);
    });
  }
  crew_.comm.reduce(Reduction::sum, std::span(as_reals(values.data()), 2 * values.size()));
  return values;
}

template <class T>
std::vector<std::vector<double>> TripletWalk::sum_products(const ModeSet& modes,
                                                           std::span<const Field<T>* const> sources,
                                                           std::span<const SourceTriple> triples,
                                                           const Progress& progress) const {
  std::vector<std::vector<std::complex<double>>> values;
  values.reserve(sources.size());
  for (const Field<T>* source : sources) values.push_back(gather(modes, *source));
  const auto start = [&](int first) {
    return [&, first](int second, int third, double* sums) {
      for (const auto& [a, b, c] : triples) {
        *sums++ += times(values[a][first], times(values[b][second], values[c][third])).real();
      }
    };
  };
  return sum(count_of(triples), start, progress);
}

template std::vector<std::complex<double>> TripletWalk::gather(const ModeSet&,
                                                               const Field<float>&) const;
template std::vector<std::complex<double>> TripletWalk::gather(const ModeSet&,
                                                               const Field<double>&) const;
template std::vector<std::vector<double>> TripletWalk::sum_products(
    const ModeSet&, std::span<const Field<float>* const>, std::span<const SourceTriple>,
    const Progress&) const;
template std::vector<std::vector<double>> TripletWalk::sum_products(
    const ModeSet&, std::span<const Field<double>* const>, std::span<const SourceTriple>,
    const Progress&) const;

}  // namespace skypoles::triplets

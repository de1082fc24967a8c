#include "covariance/gaussian/bispectrum/continuum.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

struct Lengths {
  Vec3 k;
  double measure;  ///< k1 k2 k3 dk1 dk2 dk3
};

/// Each side's range is cut to where the later ones can still close the triangle.
std::vector<Lengths> shapes_in(const Shells& shells, const Int3& cell) {
  const auto along = [&](int side, double least, double most, const std::vector<Node>& nodes) {
    const double lower = std::max(shells.lower(cell[side]), least);
    const double width = std::max(std::min(shells.upper(cell[side]), most) - lower, 0.0);
    std::vector<Node> points;
    points.reserve(nodes.size());
    for (const auto& [place, weight] : nodes) {
      points.push_back({lower + place * width, weight * width * (lower + place * width)});
    }
    return points;
  };
  const std::vector<Node> two = gauss_nodes<2>();
  const std::vector<Node> three = gauss_nodes<3>();
  const double shortest = shells.lower(cell[0]);
  const double longest = shells.upper(cell[0]);
  std::vector<Lengths> shapes;
  for (const auto& [k3, w3] : along(2, shortest - shells.upper(cell[1]), longest, two)) {
    for (const auto& [k2, w2] : along(1, shortest - k3, longest, two)) {
      for (const auto& [k1, w1] : along(0, std::abs(k2 - k3), k2 + k3, three)) {
        shapes.push_back({{k1, k2, k3}, w1 * w2 * w3});
      }
    }
  }
  return shapes;
}

/// The triplets for each unit of that measure: 8π² (V / 8π³)².
double triplet_density(const Box& box) { return 2 * square(box.volume() / square(kTwoPi)); }

}  // namespace

Vec3 side_azimuths(const Vec3& k) {
  const auto turn = [&](int from, int to, int other) {
    const double cosine =
        (square(k[other]) - square(k[from]) - square(k[to])) / (2 * k[from] * k[to]);
    return std::acos(std::clamp(cosine, -1.0, 1.0));
  };
  const Vec3 azimuths{0, turn(0, 1, 2), turn(0, 1, 2) + turn(1, 2, 0)};
  return plus(azimuths, {1, 1, 1}, (kTwoPi - azimuths[1] - azimuths[2]) / 3);
}

int orientation_before(const Int3& order, int orientation) {
  const int sense = order[1] == (order[0] + 1) % 3 ? 1 : -1;
  const int azimuth = orientation % kAzimuths;
  return orientation - azimuth + wrap(2 * kAzimuths / 3 * order[0] + sense * azimuth, kAzimuths);
}

std::vector<Triangle> oriented_triangles(const Vec3& k, double weight) {
  static const std::vector<Node> kNodes = gauss_nodes<2 * kHeights>();
  const Vec3 azimuths = side_azimuths(k);
  std::vector<Triangle> triangles(kOrientations, {k, {}, 0});
  for (int i = 0; i < kAzimuths; ++i) {
    for (int side = 0; side < 3; ++side) {
      const std::complex<double> turn =
          std::polar(1.0, azimuths[side] - i * std::numbers::pi / kAzimuths);
      for (int j = 0; j < kHeights; ++j) {
        const double height = 1 - 2 * kNodes[j].place;
        Triangle& triangle = triangles[j * kAzimuths + i];
        triangle.sides[side] = {std::sqrt(1 - square(height)) * turn.real(), turn.imag(),
                                -height * turn.real()};
        triangle.weight = weight * 2 * kNodes[j].weight / kAzimuths;
      }
    }
  }
  return triangles;
}

std::vector<Triangle> continuum_triangles(const Box& box, const Shells& shells, const Int3& cell) {
  std::vector<Triangle> triangles;
  for (const auto& [k, measure] : shapes_in(shells, cell)) {
    std::ranges::copy(oriented_triangles(k, triplet_density(box) * measure),
                      std::back_inserter(triangles));
  }
  return triangles;
}

std::vector<std::vector<double>> lattice_ratios(const Box& box, const TriangleCells& cells) {
  std::vector<std::vector<double>> ratios;
  for (const Contribution& part : cells.parts()) ratios.emplace_back(part.measured.size());
  for (const TriangleCells::Cell& cell : cells.cells()) {
    double sum = 0;
    for (const Lengths& shape : shapes_in(cells.shells(), cell.shells)) sum += shape.measure;
    for (const auto& member : cell.members) {
      ratios[member.part][member.bin] += triplet_density(box) * sum / cell.symmetry();
    }
  }
  for (std::size_t part = 0; part < ratios.size(); ++part) {
    std::ranges::transform(cells.parts()[part].measured.bins.counts, ratios[part],
                           ratios[part].begin(),
                           [](Index count, double smooth) { return fraction_of(count, smooth); });
  }
  return ratios;
}

}  // namespace skypoles::gaussian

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

/// Turns a vector from a triangle's plane, so that a given line of sight becomes the x axis.
struct Orientation {
  Vec3 first_axis;
  Vec3 second_axis;
  double weight;
};

/// A quarter of the sphere is enough: a weight is even, and the same in the plane's mirror.
std::vector<Orientation> orientations() {
  constexpr int kAzimuths = 8;
  std::vector<Orientation> all;
  for (const auto& [place, weight] : gauss_nodes<8>()) {
    const double height = 2 * place - 1;
    for (int i = 0; i < kAzimuths && height > 0; ++i) {
      const std::complex<double> turn = rotation<double>((i + 0.3) / (2 * kAzimuths));
      const double flat = std::sqrt(1 - height * height);
      all.push_back({{flat * turn.real(), -turn.imag(), -height * turn.real()},
                     {flat * turn.imag(), turn.real(), -height * turn.imag()},
                     2 * weight / kAzimuths});
    }
  }
  return all;
}

}  // namespace

std::vector<Triangle> continuum_triangles(const Box& box, const Shells& shells, const Int3& cell) {
  const double density = 2 * square(box.volume() / square(kTwoPi));  // 8π² (V / 8π³)²
  const std::vector<Orientation> turns = orientations();
  std::vector<Triangle> triangles;
  for (const auto& [k, measure] : shapes_in(shells, cell)) {
    const double cosine =
        std::clamp((k[2] * k[2] - k[0] * k[0] - k[1] * k[1]) / (2 * k[0] * k[1]), -1.0, 1.0);
    for (const auto& [first, across, weight] : turns) {
      const Vec3 second = plus(scaled(first, cosine), across, std::sqrt(1 - cosine * cosine));
      const Vec3 third = unit(plus(scaled(first, -k[0]), second, -k[1]));
      triangles.push_back({k, {first, second, third}, density * measure * weight});
    }
  }
  return triangles;
}

std::vector<std::vector<double>> continuum_sums(
    const Box& box, const TriangleCells& cells,
    const std::function<double(const Triangle&)>& function) {
  std::vector<std::vector<double>> sums;
  for (const Contribution& part : cells.parts()) sums.emplace_back(part.measured.size());
  for (const TriangleCells::Cell& cell : cells.cells()) {
    double sum = 0;
    for (const Triangle& triangle : continuum_triangles(box, cells.shells(), cell.shells)) {
      sum += triangle.weight * function(triangle);
    }
    for (const auto& member : cell.members) sums[member.part][member.bin] += sum / cell.symmetry();
  }
  return sums;
}

}  // namespace skypoles::gaussian

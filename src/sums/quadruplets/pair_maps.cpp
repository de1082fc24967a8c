#include "sums/quadruplets/pair_maps.hpp"

#include <algorithm>

#include "fft/slab_transform.hpp"
#include "parallel/checkpoint.hpp"
#include "parallel/plans/rates.hpp"

namespace skypoles::quadruplets {
namespace {

/// One on which the product of two fields to k does not wrap. FFTW is slow for a factor of 7.
Patch grid_for(const Box& box, double k) {
  Mesh mesh{box, box.reach(2 * k)};
  for (int& points : mesh.size) {
    points = smooth_size(2 * points + 1, points > 30 ? 8 : 2);
    if (points % 7 == 0 && points > 100) points = smooth_size(points + 1, 8);
  }
  return Patch(mesh);
}

/// Multiplies shell fields on one level's grid. All its functions are collective.
template <class T>
class LevelProducts {
 public:
  LevelProducts(const Levels& levels, int shell)
      : levels_(levels),
        modes_(levels.of_shell[shell]),
        grid_(grid_for(modes_.box(), levels.shells.upper(shell))),
        inner_(modes_.box(), levels.shells.upper(shell), levels.crew.comm.rank(),
               levels.crew.comm.size()),
        backward_(levels.crew, inner_, grid_.size()),
        forward_(Transform<T>::of(levels.crew, grid_, modes_)) {}

  /// Holds the field of a shell's modes.
  void to_space(const Field<T>& field, int shell) {
    backward_.to_space(make_field<T>(levels_.crew, inner_, [&](const Mode& mode) {
      return levels_.shells.holds(shell, mode.k2()) ? field[levels_.modes.find(mode.n)] : 0;
    }));
  }

  /// Copies the field that it holds.
  void copy_to(Buffer<T>& cells) {
    cells.make_room(backward_.planes().size() * grid_.plane_cells());
    levels_.crew.for_each(backward_.planes().size(), [&](Index plane, int /*thread*/) {
      for (Index y = 0; y < grid_.size()[1]; ++y) {
        std::copy_n(backward_.row(plane, y), grid_.size()[2], cells.at(start_of(plane, y)));
      }
    });
  }

  /// Of a copied field with the one that it holds.
  Field<T> map_with(const Buffer<T>& cells) {
    const auto row_of = [&, scale = static_cast<T>(fraction_of(1, grid_.cells()))](
                            Index plane, Index y, T* room) {
      const T* first = cells.at(start_of(plane, y));
      std::transform(first, first + grid_.size()[2], backward_.row(plane, y), room,
                     [scale](T one, T other) { return scale * one * other; });
      return room;
    };
    const Harmonic plain(0, 0);
    Field<T> map(modes_.size());
    forward_->take(row_of, plain);
    forward_->add_to(std::array{typename Transform<T>::Target{plain.polar(), plain, &map}});
    return map;
  }

 private:
  [[nodiscard]] Index start_of(Index plane, Index y) const {
    return plane * grid_.plane_cells() + y * grid_.size()[2];
  }

  const Levels& levels_;
  const ModeSet& modes_;
  Patch grid_;
  ModeSet inner_;
  SlabTransform<T> backward_;
  std::unique_ptr<Transform<T>> forward_;
};

}  // namespace

Levels::Levels(const Crew& own_crew, const Box& box, Shells own_shells)
    : crew(own_crew),
      shells(std::move(own_shells)),
      modes(box, shells.kmax(), crew.comm.rank(), crew.comm.size()) {
  for (int shell = 0; shell < shells.size(); ++shell) {
    of_shell.emplace_back(box, 2 * shells.upper(shell), crew.comm.rank(), crew.comm.size());
  }
}

double Levels::map_size(const Box& box, const Shells& shells, int ranks) {
  double size = 0;
  for (int a = 0; a < shells.size(); ++a) {
    size += (a + 1) * ModeSet::estimate_size(box, 2 * shells.upper(a), ranks);
  }
  return size;
}

// The largest level comes first, so that the others find room in its buffers.
template <class T>
void convolve(const Levels& levels, std::span<const Field<T>> firsts, const Field<T>& second,
              const TakeMap<T>& take, const Progress& progress) {
  const int shells = levels.shells.size();
  std::vector<Buffer<T>> of_firsts(firsts.size());
  for (int a = shells - 1; a >= 0; --a) {
    LevelProducts<T> products(levels, a);
    for (Index i = count_of(firsts) - 1; i >= 0; --i) {
      products.to_space(firsts[i], a);
      products.copy_to(of_firsts[i]);
    }
    for (int b = a; b >= 0; --b) {
      if (b < a || &second != firsts.data()) products.to_space(second, b);
      for (Index i = 0; i < count_of(firsts); ++i) {
        take(i, pair_index(a, b), products.map_with(of_firsts[i]));
      }
      checkpoint(levels.crew.comm, progress, 1 - std::pow((a + b / (a + 1.0)) / shells, 5));
    }
  }
  progress.report(1);
}

template void convolve(const Levels&, std::span<const Field<float>>, const Field<float>&,
                       const TakeMap<float>&, const Progress&);
template void convolve(const Levels&, std::span<const Field<double>>, const Field<double>&,
                       const TakeMap<double>&, const Progress&);

ConvolutionDemand ConvolutionDemand::of(const Crew& crew, const Box& box, const Shells& shells,
                                        Index firsts, double number_bytes) {
  ConvolutionDemand demand{};
  for (int a = 0; a < shells.size(); ++a) {
    const Patch grid = grid_for(box, shells.upper(a));
    const TransformDemand back = slab_demand(crew, grid, shells.upper(a), number_bytes);
    const auto forth = TransformDemand::of(crew, grid, 2 * shells.upper(a), number_bytes);
    demand.effort += back.take * static_cast<double>(firsts + a) +
                     (forth.take + forth.add) * static_cast<double>(firsts * (a + 1));
    const Index cells = ceil_div(grid.size()[0], crew.comm.size()) * grid.plane_cells();
    demand.bytes = back.bytes + forth.bytes + static_cast<double>(firsts * cells) * number_bytes;
  }
  return demand;
}

}  // namespace skypoles::quadruplets

#include "sums/quadruplets/pair_maps.hpp"

#include <algorithm>

#include "fft/slab_transform.hpp"
#include "parallel/checkpoint.hpp"
#include "parallel/plans/rates.hpp"

namespace skypoles::quadruplets {
namespace {

/// The least on which the product of two fields to k does not wrap.
Int3 grid_for(const Box& box, double k) {
  Int3 grid = box.reach(2 * k);
  for (int& points : grid) points = smooth_size(2 * points + 2, 2);
  return grid;
}

/// Multiplies shell fields on one level's grid. All its functions are collective.
template <class T>
class LevelProducts {
 public:
  LevelProducts(const Levels& levels, int shell)
      : levels_(levels),
        modes_(levels.of_shell[shell]),
        grid_(grid_for(modes_.box(), levels.shells.upper(shell))),
        transform_(levels.crew, modes_, grid_),
        shell_(modes_.size()) {}

  /// Sets `cells` to the field of a shell's modes.
  void to_space(const Field<T>& field, int shell, Buffer<T>& cells) {
    shell_.clear();
    for_each_mode(levels_.crew, levels_.modes, [&](const Mode& mode) {
      if (levels_.shells.holds(shell, mode.k2())) shell_[modes_.find(mode.n)] = field[mode.index];
    });
    transform_.to_space(shell_);
    cells.make_room(start_of(transform_.planes().size(), 0));
    levels_.crew.for_each(transform_.planes().size(), [&](Index plane, int /*thread*/) {
      for (Index y = 0; y < grid_[1]; ++y) {
        std::copy_n(transform_.row(plane, y), grid_[2], cells.at(start_of(plane, y)));
      }
    });
  }

  Field<T> map_of(const Buffer<T>& first, const Buffer<T>& second) {
    const auto row_of = [&, scale = static_cast<T>(1.0 / grid_[0] / grid_[1] / grid_[2])](
                            Index plane, Index y, T* room) {
      const T* a = first.at(start_of(plane, y));
      std::transform(a, a + grid_[2], second.at(start_of(plane, y)), room,
                     [scale](T one, T other) { return scale * one * other; });
      return room;
    };
    Field<T> map(modes_.size());
    transform_.to_modes(row_of, map);
    return map;
  }

 private:
  [[nodiscard]] Index start_of(Index plane, Index y) const {
    return (plane * grid_[1] + y) * grid_[2];
  }

  const Levels& levels_;
  const ModeSet& modes_;
  Int3 grid_;
  SlabTransform<T> transform_;
  Field<T> shell_;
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
  Buffer<T> of_second;
  for (int a = shells - 1; a >= 0; --a) {
    LevelProducts<T> products(levels, a);
    for (Index i = 0; i < count_of(firsts); ++i) products.to_space(firsts[i], a, of_firsts[i]);
    for (int b = a; b >= 0; --b) {
      const bool is_known = b == a && &second == firsts.data();
      if (!is_known) products.to_space(second, b, of_second);
      for (Index i = 0; i < count_of(firsts); ++i) {
        take(i, pair_index(a, b),
             products.map_of(of_firsts[i], is_known ? of_firsts[0] : of_second));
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
    const Mesh mesh{box, grid_for(box, shells.upper(a)), 1, 1};
    const TransformDemand one =
        slab_demand(crew, Patch(mesh, {box.corner, plus(box.corner, box.size)}),
                    2 * shells.upper(a), number_bytes);
    demand.effort += one.take * static_cast<double>(firsts + (a + 1) * (firsts + 1));
    demand.bytes = one.bytes + static_cast<double>(firsts + 1) * number_bytes * mesh.size[1] *
                                   mesh.size[2] *
                                   std::ceil(fraction_of(mesh.size[0], crew.comm.size()));
  }
  return demand;
}

}  // namespace skypoles::quadruplets

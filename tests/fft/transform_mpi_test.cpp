#include "fft/transform.hpp"

#include "fft/slab_transform.hpp"
#include "support/checks.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

/// Seeded cells on a patch, with some rows left empty.
class RandomCells {
 public:
  RandomCells(const Int3& size, unsigned seed)
      : size_(size), values_(Index{size[0]} * size[1] * size[2]) {
    Dice dice(seed);
    for (Index i = 0; i < count_of(values_); ++i) {
      values_[i] = is_empty(i / size[2]) ? 0 : static_cast<float>(dice.real(-1, 1));
    }
  }

  [[nodiscard]] double at(Index x, Index y, Index z) const {
    return values_[(x * size_[1] + y) * size_[2] + z];
  }

  template <class T>
  [[nodiscard]] auto rows_from(Index first) const {
    return [this, first](Index plane, Index y, T* room) -> const T* {
      const Index row = (first + plane) * size_[1] + y;
      std::copy_n(&values_[row * size_[2]], size_[2], room);
      return is_empty(row) ? nullptr : room;
    };
  }

  [[nodiscard]] std::complex<double> direct_sum(const Int3& mesh, const Int3& n) const {
    std::complex<double> sum = 0;
    for (Index i = 0; i < count_of(values_); ++i) {
      const std::array cell{i / size_[2] / size_[1], i / size_[2] % size_[1], i % size_[2]};
      double turns = 0;
      for (int axis = 0; axis < 3; ++axis) turns += fraction_of(cell[axis] * n[axis], mesh[axis]);
      sum += double{values_[i]} * std::polar(1.0, -kTwoPi * turns);
    }
    return sum;
  }

 private:
  static bool is_empty(Index row) { return row % 5 == 3; }

  Int3 size_;
  std::vector<float> values_;
};

Box box_of_unit_cells(const Int3& size) {
  return {{1.0 * size[0], 1.0 * size[1], 1.0 * size[2]}, {}};
}

/// S21(q) a + S2,−1(q) b, for two components a and b, must come from either back end.
template <class T>
void expect_direct_sums(const Int3& size, double filled, int threads, unsigned seed) {
  const Box box = box_of_unit_cells(size);
  const ModeSet modes(box, std::numbers::pi * (1 + 1e-12), world().rank(), world().size());
  const std::array harmonics{Harmonic(2, 1), Harmonic(2, -1)};
  std::vector<Field<T>> fields;
  for (const TransformKind kind : {TransformKind::fftw_mpi, TransformKind::pruned}) {
    const Patch patch({.box = box, .size = size, .order = 2, .transform = kind},
                      {{}, scaled(box.size, filled)});
    const std::array cells{RandomCells(patch.size(), seed), RandomCells(patch.size(), seed + 1)};
    const Index first = transformed_planes(patch, world().rank(), world().size()).begin;
    const auto transform = Transform<T>::of({world(), threads}, patch, modes);
    Field<T>& field = fields.emplace_back(modes.size());
    // The second round finds what the first has left behind.
    for (int round = 0; round < 2; ++round) {
      for (const int i : {0, 1}) {
        transform->take(cells[i].template rows_from<T>(first), harmonics[i]);
      }
      transform->add_to(
          std::array{typename Transform<T>::Target{harmonics[0].polar(), {0, 0}, &field}});
    }
    const double tolerance = 3e3 * std::numeric_limits<T>::epsilon() * std::sqrt(patch.cells());
    for_each_mode({world()}, modes, [&](const Mode& mode) {
      const Vec3 q = scaled(mode.q, 1 / k_unit(modes));
      const auto expected = harmonics[0](q) * cells[0].direct_sum(size, mode.n) +
                            harmonics[1](q) * cells[1].direct_sum(size, mode.n);
      EXPECT_LT(std::abs(std::complex<double>(field[mode.index]) - 2.0 * expected), tolerance)
          << name_of(kind);
      EXPECT_LT(std::abs(field[mode.index] - fields[0][mode.index]), tolerance);
    });
  }
  EXPECT_GT(world().reduced(Reduction::sum, modes.size()), 3);
}

// The patches fill part of the mesh or wrap round it, and some ranks get no planes or no modes.
TEST(Transform, BothBackEndsEqualEachOtherAndADirectSum) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Dice dice(seed);
    const Int3 size{dice.whole(2, 12), dice.whole(3, 11), dice.whole(3, 18)};
    SCOPED_TRACE(testing::PrintToString(size));
    const double filled = seed % 3 == 0 ? 0.3 : 1;
    expect_direct_sums<double>(size, filled, dice.whole(1, 2), seed);
    expect_direct_sums<float>(size, filled, dice.whole(1, 2), seed);
  }
}

TEST(Transform, LeadsBackToTheWavesInSpace) {
  const Int3 size{9, 8, 10};
  const Box box = box_of_unit_cells(size);
  const ModeSet modes(box, 2.5, world().rank(), world().size());
  const std::map<Int3, std::complex<double>> waves{
      {{1, -2, 2}, {0.5, 2}}, {{-2, 1, 0}, {1, -3}}, {{2, -1, 0}, {1, 3}}};
  const Crew crew{world(), 2};
  const auto field = make_field<double>(
      crew, modes, [&](const Mode& mode) { return waves.contains(mode.n) ? waves.at(mode.n) : 0; });
  SlabTransform<double> transform(crew, modes, size);
  for (int round = 0; round < 2; ++round) transform.to_space(field);
  for (Index i = 0; i < transform.planes().size() * 80; ++i) {
    const std::array cell{i / 80, i / 10 % 8, i % 10};
    const Vec3 x{static_cast<double>(transform.planes().begin + cell[0]),
                 static_cast<double>(cell[1]), static_cast<double>(cell[2])};
    double expected = 0;
    for (const auto& [n, value] : waves) {
      expected += (n[2] == 0 ? 1 : 2) *
                  (value * std::polar(1.0, dot(box.wavevector(n[0], n[1], n[2]), x))).real();
    }
    EXPECT_NEAR(transform.row(cell[0], cell[1])[cell[2]], expected, 1e-12);
  }
  EXPECT_EQ(world().reduced(Reduction::sum, transform.planes().size()), 9);
}

TEST(Transform, IsFftwMpiByDefaultOnlyWhereThatIsAsQuick) {
  const auto choice = [](TransformKind wanted, int points) {
    const Box box = box_of_unit_cells({points, points, points});
    return choose_transform(wanted, {box, {points, points, points}}, {{}, box.size}, 2.5, 1);
  };
  EXPECT_EQ(choice(TransformKind::automatic, 8), TransformKind::fftw_mpi);
  EXPECT_EQ(choice(TransformKind::automatic, 256), TransformKind::pruned);
  EXPECT_EQ(choice(TransformKind::fftw_mpi, 256), TransformKind::fftw_mpi);
  EXPECT_EQ(choice(TransformKind::pruned, 8), TransformKind::pruned);
}

}  // namespace
}  // namespace skypoles::test

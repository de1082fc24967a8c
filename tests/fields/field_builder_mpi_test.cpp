#include "fields/layers/field_builder.hpp"

#include "fft/fftw.hpp"
#include "support/direct_sum.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

/// The centred B-spline, by the Cox-de Boor recursion.
double b_spline(int order, double x) {  // NOLINT(misc-no-recursion)
  if (order == 1) return x >= -0.5 && x < 0.5 ? 1 : 0;
  return ((order / 2.0 + x) * b_spline(order - 1, x + 0.5) +
          (order / 2.0 - x) * b_spline(order - 1, x - 0.5)) /
         (order - 1);
}

/// What a mesh makes of exp(−i q·x) along one axis, aliases and all.
Complex assigned_wave(const Mesh& mesh, int axis, double x, int n, double shift) {
  const double place = (x - mesh.box.corner[axis]) / mesh.box.size[axis] * mesh.size[axis] + shift;
  const double step = kTwoPi * n / mesh.size[axis];
  Complex sum = 0;
  for (int cell = static_cast<int>(place) - 4; cell < place + 4; ++cell) {
    sum += b_spline(mesh.order, place - cell) * std::polar(1.0, -step * (cell - shift));
  }
  return n == 0 ? sum : sum / std::pow(std::sin(step / 2) / (step / 2), mesh.order);
}

Complex assigned_field(const Mesh& mesh, std::span<const Object> objects, int power, int ell,
                       const Mode& mode) {
  Complex sum = 0;
  for (const Object& object : objects) {
    for (int grid = 0; grid < mesh.interlacing; ++grid) {
      Complex term = std::pow(object.weight, power) / mesh.interlacing *
                     legendre(ell, cosine_between(mode.q, object.position));
      for (int axis = 0; axis < 3; ++axis) {
        term *= assigned_wave(mesh, axis, object.position[axis], mode.n[axis],
                              1.0 * grid / mesh.interlacing);
      }
      sum += term;
    }
  }
  return sum;
}

/// Cells of 16 Mpc/h, so that places on cell edges are exact.
Mesh exact_mesh(const Int3& size, int order, int interlacing) {
  return {
      {{16.0 * size[0], 16.0 * size[1], 16.0 * size[2]}, {-40, 8, -24}}, size, order, interlacing};
}

/// Objects anywhere, on the edges and centres of cells, and at both ends of the box.
std::vector<Object> awkward_objects(const Mesh& mesh, unsigned seed) {
  Dice dice(seed);
  std::vector<Object> objects(14);
  for (int i = 0; i < count_of(objects); ++i) {
    objects[i].weight = dice.real(0.5, 2);
    for (int axis = 0; axis < 3; ++axis) {
      const int size = mesh.size[axis];
      const double inside = i % 2 == 0 ? dice.real(0, size) : dice.whole(0, 2 * size) / 2.0;
      objects[i].position[axis] = mesh.box.corner[axis] + 16 * (i < 2 ? i * size : inside);
    }
  }
  return objects;
}

template <class T>
void expect_field(const Mesh& mesh, std::span<const Object> objects, int power, int ell,
                  const FieldSet<T>& set) {
  const double tolerance = std::is_same_v<T, float> ? 2e-4 : 1e-11;
  double worst = 0;
  Index compared = 0;
  for (Index sheet = 0; sheet < count_of(set.modes.sheets()); ++sheet) {
    for_each_mode(set.modes, sheet, [&](const Mode& mode) {
      if (mode.k2() == 0) return;
      const Complex got = set.unit * Complex(set.by_ell.at(ell)[mode.index]);
      const double error = std::abs(got - assigned_field(mesh, objects, power, ell, mode));
      worst = error <= worst ? worst : error;
      if (std::isnan(error)) ADD_FAILURE() << "NaN";
      ++compared;
    });
  }
  EXPECT_LT(worst, tolerance) << "for weights^" << power << " and ell = " << ell;
  EXPECT_GT(world().reduced(Reduction::sum, compared), 2);
}

template <class T>
void expect_fields(const Mesh& mesh, std::span<const Object> objects, int threads) {
  const double nyquist = std::numbers::pi / 16;
  const std::vector<FieldRequest> requests{
      {1, {0, 1, 2, 4}, 0.99 * nyquist}, {2, {0, 2}, 0.8 * nyquist}, {1, {0}, 0.8 * nyquist}};
  const auto catalog = dealt(world(), objects);
  const Census census = take_census({world()}, *catalog, {}, {});
  const FieldBuilder<T> builder({world(), threads}, mesh, requests, census, 1e9);
  StageTimer timer;
  const std::vector<FieldSet<T>> sets = builder.build(*catalog, timer, {});
  for (std::size_t i = 0; i < requests.size(); ++i) {
    for (const int ell : requests[i].ells) {
      expect_field(mesh, objects, requests[i].weight_power, ell, sets[i]);
    }
  }
}

// On 7 ranks these meshes leave slabs thinner than the stencil, and ranks without planes or modes.
TEST(FieldBuilder, EqualsTheAssignedWavesForEveryOrderAndInterlacing) {
  for (int order = 1; order <= 4; ++order) {
    for (int interlacing = 1; interlacing <= 3; ++interlacing) {
      SCOPED_TRACE(testing::Message() << "order " << order << ", interlacing " << interlacing);
      Dice dice(10 * order + interlacing);
      Mesh mesh =
          exact_mesh({dice.whole(2, 7), dice.whole(3, 7), dice.whole(3, 7)}, order, interlacing);
      for (const TransformKind kind : {TransformKind::pruned, TransformKind::fftw_mpi}) {
        mesh.transform = kind;
        expect_fields<double>(mesh, awkward_objects(mesh, order), dice.whole(1, 2));
      }
    }
  }
}

TEST(FieldBuilder, EqualsTheAssignedWavesOnEveryVectorTarget) {
  for_each_vector_target([] {
    for (int order = 1; order <= 4; ++order) {
      const Mesh mesh = exact_mesh({5, 4, 3}, order, 2);
      expect_fields<float>(mesh, awkward_objects(mesh, 5), 1);
      expect_fields<double>(mesh, awkward_objects(mesh, 6), 1);
    }
  });
}

TEST(FieldBuilder, FoldsRowsAndColumnsThatSpanSeveralTiles) {
  const Mesh mesh = exact_mesh({3, 19, 18}, 4, 2);
  expect_fields<double>(mesh, awkward_objects(mesh, 7), 2);
}

// The 17 components of ℓ = 8 leave one in a layer of its own, apart from that of opposite m.
TEST(FieldBuilder, EqualsTheAssignedWavesUpToTheHighestOrder) {
  const Mesh mesh = exact_mesh({5, 6, 4}, 3, 2);
  const std::vector<Object> objects = awkward_objects(mesh, 2);
  const auto catalog = dealt(world(), objects);
  const Census census = take_census({world()}, *catalog, {}, {});
  const std::vector<FieldRequest> requests{{1, {8}, 0.15}, {1, {3, 5, 6, 7}, 0.15, {5}}};
  StageTimer timer;
  const auto sets =
      FieldBuilder<double>({world()}, mesh, requests, census, 1e9).build(*catalog, timer, {});
  for (std::size_t i = 0; i < requests.size(); ++i) {
    for (const int ell : requests[i].ells) expect_field(mesh, objects, 1, ell, sets[i]);
  }
}

TEST(FieldBuilder, TakesASingleObject) {
  expect_fields<double>(exact_mesh({6, 5, 4}, 4, 2), std::vector<Object>{{{3, 20, 1}, 1.5}}, 1);
}

TEST(FieldBuilder, AddsUpManyBatchesOfASortedCatalogueInMorePassesInLessMemory) {
  const Mesh mesh = exact_mesh({7, 4, 4}, 4, 2);
  const std::vector<Object> objects = awkward_objects(mesh, 8);
  constexpr int kCopies = 70000;
  std::vector<Object> copies;
  // Equal weights would all round the same way.
  Dice dice(9);
  for (const Object& object : objects) {
    for (int pair = 0; pair < kCopies / 2; ++pair) {
      const double spread = dice.real(0, 1);
      for (const double factor : {1 - spread, 1 + spread}) {
        copies.push_back({object.position, factor * object.weight / kCopies});
      }
    }
  }
  const auto catalog = dealt(world(), copies);
  const Census census = take_census({world()}, *catalog, {}, {});
  StageTimer timer;
  for (const double memory : {1.0, 1e9}) {
    const FieldBuilder<double> builder({world(), 2}, mesh, {{1, {2, 4}, 0.15}}, census, memory);
    EXPECT_EQ(builder.passes(), memory == 1 ? 4 : 1);
    const auto sets = builder.build(*catalog, timer, {});
    for (const int ell : {2, 4}) expect_field(mesh, objects, 1, ell, sets.front());
  }
}

}  // namespace
}  // namespace skypoles::test

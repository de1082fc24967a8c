#include "fft/lines/line_loops.hpp"

#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

/// Takes seeded modes to a row for each field, and compares them with the sum over the modes.
template <class T>
void expect_waves(int size, int reach, double tolerance) {
  constexpr int kFields = kBundleSize<T>;
  Dice dice(size);
  Buffer<Line<T>> modes(2 * reach + 1);
  std::vector<const Line<T>*> rows(modes.size());
  for (Index i = 0; i < modes.size(); ++i) {
    for (auto& value : modes[i].fields) value = std::complex(dice.real(-1, 1), dice.real(-1, 1));
    rows[i] = modes.at(i);
  }
  const Index padded = round_up(size, kFields);
  Buffer<Line<T>> lines(size);
  Buffer<Line<T>> points(padded);
  Buffer<std::complex<T>> fields(kFields * padded);
  std::fill_n(lines.data(), size, modes[0]);
  const auto loops = LineLoops<T>::for_processor();
  loops.fold(&rows[reach], 0, reach, size, lines.data());
  loops.transform({size, 1, size}, lines.data(), points.data());
  loops.separate(points.data(), padded, fields.data(), padded);
  for (int point = 0; point < size; ++point) {
    const int field = dice.whole(0, kFields - 1);
    std::complex<double> sum = 0;
    for (int n = -reach; n <= reach; ++n) {
      sum += std::complex<double>(rows[reach + n]->fields[field]) *
             std::polar(1.0, kTwoPi * (n * point % size) / size);
    }
    ASSERT_LT(std::abs(std::complex<double>(fields[field * padded + point]) - sum), tolerance)
        << "at point " << point << " of " << size;
  }
}

TEST(LineLoops, EqualTheSumOfWavesForEverySizeAndVectorTarget) {
  for_each_vector_target([] {
    Dice dice(1);
    for (int size = 1; size <= 420; size = smooth_size(size + 1, 1)) {
      // A short row has modes that fold over it more than once.
      const int reach = dice.whole(0, std::min(3 * size, 40));
      expect_waves<double>(size, reach, 1e-13);
      expect_waves<float>(size, reach, 1e-5);
    }
  });
}

}  // namespace
}  // namespace skypoles::test

#include "mesh/painter.hpp"

#include <numeric>

namespace skypoles {
namespace {

constexpr Index kBandRows = 8;  // Wider than a stencil and its shift
constexpr Index kBucketCells = 16;
constexpr Index kRunLength = 2048;

/// values[particle][lane], from each particle's own line of sight.
template <class T>
void compute_values(const LayerSpec& spec, std::span<const Particle> particles, T* values) {
  constexpr Index kBlock = HarmonicBlock::kSize;
  const Index lanes = spec.lanes();
  HarmonicBlock block;
  std::array<Vec3, kBlock> directions{};
  std::array<double, kBlock> weights{};
  for (Index first = 0; first < count_of(particles); first += kBlock) {
    const Index count = std::min(kBlock, count_of(particles) - first);
    for (Index i = 0; i < count; ++i) {
      const Particle& particle = particles[first + i];
      directions[i] = unit(particle.position);
      weights[i] = spec.weight_power == 1 ? particle.weight : square(particle.weight);
    }
    block.load(directions, spec.harmonics.back().ell());
    for (Index lane = 0; lane < count_of(spec.harmonics); ++lane) {
      const HarmonicBlock::Values harmonic = block.evaluate(spec.harmonics[lane]);
      for (Index i = 0; i < count; ++i) {
        values[(first + i) * lanes + lane] = static_cast<T>(weights[i] * harmonic[i]);
      }
    }
  }
}

}  // namespace

template <class T>
Painter<T>::Painter(const Team& team, const Patch& patch, Range slab, std::span<Layer<T>> layers)
    : team_(team),
      patch_(patch),
      slab_(slab),
      layers_(layers),
      bands_(ceil_div(patch.size()[1], kBandRows)),
      buckets_per_row_(ceil_div(patch.size()[2], kBucketCells)),
      scratch_(team.per_thread([] {
        return Scratch{std::vector<Vec3>(kRunLength), Buffer<T>(kRunLength * kMostLanes)};
      })) {}

template <class T>
void Painter<T>::sort(std::span<const Particle> particles) {
  keys_.resize(particles.size());
  sorted_.resize(particles.size());
  bucket_ends_.assign(bands_ * slab_.size() * buckets_per_row_, 0);
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const auto [x, y, z] = patch_.place(particles[i].position);
    const Index row =
        static_cast<Index>(y) / kBandRows * slab_.size() + static_cast<Index>(x) - slab_.begin;
    keys_[i] = row * buckets_per_row_ + static_cast<Index>(z) / kBucketCells;
    ++bucket_ends_[keys_[i]];
  }
  // Each entry starts at its bucket's beginning, and has moved to its end once that is filled.
  std::exclusive_scan(bucket_ends_.begin(), bucket_ends_.end(), bucket_ends_.begin(), 0U);
  for (std::size_t i = 0; i < particles.size(); ++i) {
    sorted_[bucket_ends_[keys_[i]]++] = particles[i];
  }
}

template <class T>
void Painter<T>::paint_run(std::span<const Particle> particles, Scratch& scratch) const {
  for (std::size_t i = 0; i < particles.size(); ++i) {
    scratch.places[i] = patch_.place(particles[i].position);
  }
  const LayerSpec* computed = nullptr;
  for (Layer<T>& layer : layers_) {
    if (computed == nullptr || !layer.spec().same_values_as(*computed)) {
      computed = &layer.spec();
      compute_values(*computed, particles, scratch.values.data());
    }
    deposit(layer.target(), std::span(scratch.places).first(particles.size()),
            scratch.values.data());
  }
}

template <class T>
void Painter<T>::paint(std::span<const Particle> particles) {
  if (particles.empty()) return;
  sort(particles);
  const auto band_start = [&](Index band) -> Index {
    return band == 0 ? 0 : bucket_ends_[band * slab_.size() * buckets_per_row_ - 1];
  };
  for (const Index parity : {0, 1}) {
    team_.for_each((bands_ + 1 - parity) / 2, [&](Index pair, int thread) {
      const Index end = band_start(2 * pair + parity + 1);
      for (Index first = band_start(2 * pair + parity); first < end; first += kRunLength) {
        paint_run(std::span(sorted_).subspan(first, std::min(kRunLength, end - first)),
                  scratch_[thread]);
      }
    });
  }
}

template class Painter<float>;
template class Painter<double>;

}  // namespace skypoles

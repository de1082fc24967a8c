#include "mesh/painter.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace skypoles {
namespace {

constexpr Index kPencilCells = 4;              // Along x and along y
constexpr Index kBandRows = 2 * kPencilCells;  // Wider than a stencil and its shift
constexpr Index kLargestBucket = 16384;

template <class T>
void paint_run(DepositRun<T>& run, std::span<Layer<T>> layers) {
  const LayerSpec* computed = nullptr;
  for (Layer<T>& layer : layers) {
    if (computed == nullptr || !layer.spec().same_values_as(*computed)) {
      computed = &layer.spec();
      set_values(run, computed->weight_power, computed->harmonics);
    }
    deposit(layer.target(), run);
  }
}

}  // namespace

template <class T>
Painter<T>::Painter(const Team& team, const Patch& patch, Range slab)
    : team_(team),
      patch_(patch),
      slab_(slab),
      bands_(ceil_div(patch.size()[1], kBandRows)),
      buckets_per_band_(ceil_div(slab.size(), kPencilCells)),
      scratch_(team.threads) {}

template <class T>
Index Painter<T>::bucket_of(const Particle& particle) const {
  const auto x = static_cast<Index>(patch_.place(particle.position[0], 0));
  const auto y = static_cast<Index>(patch_.place(particle.position[1], 1));
  return y / kBandRows * buckets_per_band_ + (x - slab_.begin) / kPencilCells;
}

/// A stable counting sort, in which each thread takes a stretch of the batch.
template <class T>
void Painter<T>::sort(std::span<const Particle> particles) {
  if (sorted_.size() < count_of(particles)) {
    sorted_ = {};
    sorted_ = Buffer<Particle>(count_of(particles) + count_of(particles) / 8);
  }
  const Index buckets = bands_ * buckets_per_band_;
  auto places = team_.per_thread([&] { return std::vector<Index>(buckets); });
  const auto for_each_particle = [&](auto visit) {
    team_.for_each(team_.threads, [&](Index stretch, int /*thread*/) {
      const Range own = even_part(count_of(particles), stretch, team_.threads);
      for (const Particle& particle : particles.subspan(own.begin, own.size())) {
        visit(particle, places[stretch][bucket_of(particle)]);
      }
    });
  };
  for_each_particle([](const Particle& /*particle*/, Index& count) { ++count; });
  bucket_starts_.assign(1, 0);
  for (Index bucket = 0, end = 0; bucket < buckets; ++bucket) {
    for (auto& of_stretch : places) end += std::exchange(of_stretch[bucket], end);
    bucket_starts_.push_back(end);
  }
  for_each_particle([&](const Particle& particle, Index& place) {
    __builtin_prefetch(sorted_.at(place + 2), 1);
    sorted_[place++] = particle;
  });
}

template <class T>
void Painter<T>::order_along_pencils(std::span<const Particle> bucket, Scratch& scratch) const {
  auto& [run, keys, starts, order] = scratch;
  keys.resize(bucket.size());
  order.resize(bucket.size());
  starts.assign(2 * patch_.size()[2], 0);
  for (std::size_t i = 0; i < bucket.size(); ++i) {
    const auto pencil =
        static_cast<std::uint32_t>(patch_.place(bucket[i].position[1], 1)) / kPencilCells % 2;
    keys[i] = pencil * patch_.size()[2] +
              static_cast<std::uint32_t>(patch_.place(bucket[i].position[2], 2));
    ++starts[keys[i]];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  for (std::uint32_t i = 0; i < bucket.size(); ++i) order[starts[keys[i]]++] = i;
}

template <class T>
void Painter<T>::paint_bucket(std::span<const Particle> bucket, std::span<Layer<T>> layers,
                              Scratch& scratch) const {
  order_along_pencils(bucket, scratch);
  DepositRun<T>& run = *scratch.run;
  for (Index first = 0; first < count_of(bucket); first += kRunLength) {
    run.size = std::min(kRunLength, count_of(bucket) - first);
    for (Index i = 0; i < run.size; ++i) {
      run.particles[i] = bucket[scratch.order[first + i]];
      for (int axis = 0; axis < 3; ++axis) {
        run.places[axis][i] = patch_.place(run.particles[i].position[axis], axis);
      }
    }
    paint_run(run, layers);
  }
}

template <class T>
void Painter<T>::paint(std::span<Layer<T>> layers) {
  for (const Index parity : {0, 1}) {
    team_.for_each((bands_ + 1 - parity) / 2, [&](Index pair, int thread) {
      const Index band = 2 * pair + parity;
      for (Index bucket = band * buckets_per_band_; bucket < (band + 1) * buckets_per_band_;
           ++bucket) {
        const Index end = bucket_starts_[bucket + 1];
        for (Index first = bucket_starts_[bucket]; first < end; first += kLargestBucket) {
          paint_bucket(std::span(sorted_.at(first), std::min(kLargestBucket, end - first)), layers,
                       scratch_[thread]);
        }
      }
    });
  }
}

template class Painter<float>;
template class Painter<double>;

}  // namespace skypoles

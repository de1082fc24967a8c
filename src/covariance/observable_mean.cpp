#include "covariance/observable_mean.hpp"

#include "observable/selection.hpp"

namespace skypoles {
namespace {

/// Calls visit(number, the other's) for each that has a mean.
void for_each_number(Observable& observable, const Observable& others, const auto& visit) {
  for (Spectrum& spectrum : observable) {
    const Spectrum& other = spectrum_like(spectrum, others);
    visit(spectrum.normalization, other.normalization);
    if (auto& redshift = spectrum.effective_redshift) {
      visit(*redshift, other.effective_redshift.value_or(*redshift));
    }
    for (Multipole& multipole : spectrum.multipoles) {
      const Multipole& own = multipole_named(other, multipole.name);
      for (Index bin = 0; bin < spectrum.size(); ++bin) {
        visit(multipole.values[bin], own.values[bin]);
        visit(multipole.shot_noise[bin], own.shot_noise[bin]);
      }
    }
  }
}

}  // namespace

void ObservableMean::add(const Observable& next) {
  std::vector<double> excesses;
  for_each_number(first_, next,
                  [&](double first, double value) { excesses.push_back(value - first); });
  add_scaled(excesses_, 1, excesses);
}

Observable ObservableMean::mean(const Communicator& comm, Index count) const {
  Observable mean = first_;
  std::vector<double> excesses;
  for_each_number(mean, first_, [&](double /*first*/, double /*same*/) { excesses.push_back(0); });
  std::ranges::copy(excesses_, excesses.begin());
  comm.reduce(Reduction::sum, excesses);
  auto next = excesses.begin();
  for_each_number(mean, first_,
                  [&](double& value, double /*same*/) { value += fraction_of(*next++, count); });
  return mean;
}

}  // namespace skypoles

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>

#include "cli/command.hpp"
#include "covariance/covariance.hpp"

namespace skypoles::cli {
namespace {

std::string describe(const CovarianceRequest& request, const CovarianceSummary& summary) {
  std::string text = fmt::format("method      {}\nmocks       {}\nentries     {}\n",
                                 name_of(request.method), request.results.size(), summary.entries);
  if (summary.hartlap) text += fmt::format("Hartlap     {:.6g}\n", *summary.hartlap);
  if (summary.percival) {
    text += fmt::format("Percival    {:.6g} for {} parameter(s)\n", *summary.percival,
                        request.parameters.value_or(0));
  }
  if (summary.shrinkage) {
    text +=
        fmt::format("shrinkage   {:.3g} of the way to the Gaussian one\ninverse     times {:.4g}\n",
                    *summary.shrinkage, *summary.precision_factor);
  }
  if (!summary.parameter_errors.empty()) {
    text += fmt::format("errors      {:.3g} on the parameters\n",
                        fmt::join(summary.parameter_errors, ", "));
  }
  return text + "wrote       " + request.output.string() + '\n';
}

// BLAS has its own threads, so the other ranks leave their cores to it.
void covariance(const Communicator& world, const Options& options, Console& console) {
  world.on_root_while_others_sleep([&] {
    const CovarianceRequest request = read_covariance_request(options);
    console.print(describe(request, write_covariance(request, console.observer())));
  });
}

}  // namespace

Command covariance_command() {
  return {"covariance", "The covariance of a campaign's results, or the Gaussian one of a result",
          "DIR --output covariance.h5", with_file_options(covariance_option_specs()), &covariance};
}

}  // namespace skypoles::cli

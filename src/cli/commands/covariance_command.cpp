#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>

#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "cli/reports/summary.hpp"
#include "core/text/wording.hpp"
#include "covariance/blas.hpp"
#include "covariance/covariance.hpp"
#include "covariance/covariance_plan.hpp"
#include "parallel/resources.hpp"

namespace skypoles::cli {
namespace {

std::string describe_size(const CovarianceRequest& request, Index entries) {
  return fmt::format("method      {}\nmocks       {}\nentries     {}\n", name_of(request.method),
                     request.mocks(), entries);
}

std::string describe(const CovarianceRequest& request, const CovariancePlan& plan, int ranks) {
  return describe_size(request, plan.entries) +
         fmt::format("memory      {} on one rank, of the {} allowed\n",
                     byte_size(kProgramBytes + plan.bytes), byte_size(request.memory)) +
         describe_work(plan.core_seconds, ranks * request.threads);
}

std::string describe(const CovarianceRequest& request, const CovarianceSummary& summary) {
  std::string text = describe_size(request, summary.entries);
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

void covariance(const Communicator& world, const Options& options, Console& console) {
  if (!options.given("dry-run")) static_cast<void>(options.required("output"));
  const CovarianceRequest request = read_covariance_request(world, options, console.observer());
  if (options.given("dry-run")) {
    check_mocks(request);
    const CovariancePlan plan = plan_covariance(request, {world, request}, 0, world.size());
    return console.print(describe(request, plan, world.size()));
  }
  if (world.size() > 1) blas::limit_threads(request.threads);
  console.print(describe(request, write_covariance(world, request, console.observer())));
}

}  // namespace

Command covariance_command() {
  return {"covariance", "The covariance of a campaign's results, or the Gaussian one of a result",
          "DIR --output covariance.h5",
          with_file_options(joined({{dry_run_option_specs().front()}, covariance_option_specs()})),
          &covariance};
}

}  // namespace skypoles::cli

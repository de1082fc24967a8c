#pragma once

#include <string>

#include "observable/matrix.hpp"
#include "observable/spectrum.hpp"
#include "skypoles/estimators/estimator.hpp"

namespace skypoles::cli {

std::string describe_work(double core_seconds, int cores);
std::string describe_plan(const Plan& plan);
std::string describe_window_plan(const Plan& plan);
/// About a screenful, however many bins there are.
std::string describe_result(const Result& result);

std::string describe_windows(const Windows& windows);

}  // namespace skypoles::cli

#pragma once

#include <string>

#include "skypoles/estimators/estimator.hpp"

namespace skypoles::cli {

std::string describe_plan(const Plan& plan);
/// About a screenful, however many bins there are.
std::string describe_measurement(const Measurement& measurement);

}  // namespace skypoles::cli

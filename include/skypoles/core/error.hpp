#pragma once

#include <stdexcept>

namespace skypoles {

/// A failure that a collective function throws on every rank of its communicator, so that the
/// ranks stay in step and may carry on. Any other exception is one rank's alone: abort the job.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad options or input. The message names the option, file or row.
class InputError : public Error {
 public:
  using Error::Error;
};

}  // namespace skypoles

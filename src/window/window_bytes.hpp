#pragma once

namespace skypoles {

/// What one window takes on the fullest rank, in bytes, if it takes as little as it can.
struct WindowBytes {
  double peak = 0;
  double kept = 0;  ///< The part of that which stays while later ones are made
};

}  // namespace skypoles

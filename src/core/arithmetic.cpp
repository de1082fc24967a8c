#include "core/arithmetic.hpp"

namespace skypoles {
namespace {

bool is_smooth(int n) {
  for (const int prime : {2, 3, 5, 7}) {
    while (n % prime == 0) n /= prime;
  }
  return n == 1;
}

}  // namespace

int smooth_size(int n, int multiple) {
  auto size = static_cast<int>(round_up(std::max(n, 1), multiple));
  while (!is_smooth(size)) size += multiple;
  return size;
}

}  // namespace skypoles

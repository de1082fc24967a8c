#include "parallel/agreement.hpp"

#include <sstream>

#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

std::string as_lines(const Facts& facts) {
  std::string lines;
  for (const auto& [name, value] : facts) lines += quote(name) + '\n' + quote(value) + '\n';
  return lines;
}

Facts facts_in(const std::string& text) {
  Facts facts;
  std::istringstream lines(text);
  for (std::string name, value; std::getline(lines, name) && std::getline(lines, value);) {
    facts[unquote(name)] = unquote(value);
  }
  return facts;
}

std::string shown_fact(const std::string& value) {
  return value.empty() ? "not given" : excerpt(value);
}

}  // namespace

void require_same(const Communicator& comm, const Facts& facts) {
  const std::string lines = as_lines(facts);
  if (comm.is_same_on_all(digest_of(lines))) return;
  Facts roots = facts_in(comm.from_root(lines));
  Facts own = facts;
  for (const auto& [name, value] : roots) own.try_emplace(name);
  comm.agree([&] {
    for (const auto& [name, value] : own) {
      if (value == roots[name]) continue;
      refuse("the ranks differ: {} is {} on rank 0, and {} on rank {}", name,
             shown_fact(roots[name]), shown_fact(value), comm.rank());
    }
  });
}

}  // namespace skypoles

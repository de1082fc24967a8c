#include "config/name_pattern.hpp"

#include <fnmatch.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

std::string last_parts(const std::filesystem::path& path, std::ptrdiff_t count) {
  std::filesystem::path tail;
  for (auto part = std::prev(path.end(), count); part != path.end(); ++part) tail /= *part;
  return tail;
}

bool fits(const std::string& pattern, const std::string& text) {
  return fnmatch(pattern.c_str(), text.c_str(), FNM_PATHNAME) == 0;
}

}  // namespace

NamePattern::NamePattern(std::string text) : text_(std::move(text)) {
  const std::filesystem::path path(text_);
  for (const auto& part : path) parts_ += parts_ > 0 || is_one(part) ? 1 : 0;
  const std::string tail = last_parts(path, parts_);
  before_ = tail.substr(0, tail.find("{}"));
  after_ = tail.substr(before_.size() + 2);
}

std::string NamePattern::glob() const { return boost::replace_all_copy(text_, "{}", "*"); }

std::optional<std::string> NamePattern::name_in(const std::filesystem::path& file) const {
  const std::string tail = last_parts(file, parts_);
  const std::size_t part_end = std::min(tail.find('/'), tail.size());
  std::optional<std::string> found;
  for (std::size_t start = 0; start < part_end; ++start) {
    if (!fits(before_, tail.substr(0, start))) continue;
    for (std::size_t end = start + 1; end <= part_end; ++end) {
      const std::string name = tail.substr(start, end - start);
      if (!fits(boost::replace_all_copy(after_, "{}", as_literal_glob(name)), tail.substr(end))) {
        continue;
      }
      if (found && found != name) {
        refuse("in {}, {{}} could stand for {} or for {}; spell out more of the name around it",
               file.string(), excerpt(*found), excerpt(name));
      }
      found = name;
    }
  }
  return found;
}

std::string as_literal_glob(const std::string& text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("*?[\\~").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  return escaped;
}

}  // namespace skypoles

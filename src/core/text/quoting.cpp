#include "core/text/quoting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <cctype>

#include "core/text/parsing.hpp"

namespace skypoles {

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') i += std::max<std::size_t>(quoted_length(text.substr(i)), 1) - 1;
    if (text[i] == '(' || text[i] == '[') ++depth;
    if (text[i] == ')' || text[i] == ']') --depth;
    if (text[i] != ',' || depth > 0) continue;
    pieces.emplace_back(trim(text.substr(start, i - start)));
    start = i + 1;
  }
  pieces.emplace_back(trim(text.substr(start)));
  return pieces;
}

std::string quote(std::string_view text) {
  std::string escaped(text);
  for (const auto& [plain, escape] :
       {std::pair("\\", "\\\\"), {"\"", "\\\""}, {"\n", "\\n"}, {"\r", "\\r"}}) {
    boost::replace_all(escaped, plain, escape);
  }
  return '"' + escaped + '"';
}

std::size_t quoted_length(std::string_view text) {
  if (!text.starts_with('"')) return 0;
  for (std::size_t i = 1; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (text[i] == '"') return i + 1;
  }
  return 0;
}

std::string unquote(std::string_view text) {
  if (text.size() < 2) return std::string(text);
  const std::string_view inside = text.substr(1, text.size() - 2);
  if (text.front() == '\'' && text.find('\'', 1) == text.size() - 1) return std::string(inside);
  if (quoted_length(text) != text.size()) return std::string(text);
  std::string plain;
  for (std::size_t i = 0; i < inside.size(); ++i) {
    const std::size_t escape =
        inside[i] == '\\' ? std::string_view("nr\"\\").find(inside[i + 1]) : std::string::npos;
    plain += escape == std::string::npos ? inside[i] : "\n\r\"\\"[escape];
    if (escape != std::string::npos) ++i;
  }
  return plain;
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("._+-,/").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  return '\'' + boost::replace_all_copy(std::string(text), "'", R"('\'')") + '\'';
}

std::string as_utf8(std::string_view text) {
  std::string valid;
  for (const auto* next = text.begin(); next != text.end();) {
    const auto* const first = next;
    const auto code = boost::locale::utf::utf_traits<char>::decode(next, text.end());
    const bool is_valid = boost::locale::utf::is_valid_codepoint(code);
    if (!is_valid) next = first + 1;
    valid += is_valid ? std::string(first, next)
                      : fmt::format("\\x{:02x}", static_cast<unsigned char>(*first));
  }
  return valid;
}

}  // namespace skypoles

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace skypoles {

// Users' text stays text in any config, command or file.

/// The trimmed pieces between the commas that stand outside brackets and double quotes.
std::vector<std::string> split_list(std::string_view text);

/// Any text in double quotes, on one line: \", \\, \n and \r are the escapes.
std::string quote(std::string_view text);

/// The length of the quoted text that `text` starts with, quotes included; 0 if there is none.
std::size_t quoted_length(std::string_view text);

/// Undoes quote(), and drops single quotes. Text that is not quoted as a whole stays as it is.
std::string unquote(std::string_view text);

/// Any text as one word for a POSIX shell.
std::string shell_word(std::string_view text);

/// With each byte that is not part of a UTF-8 character written like \xe9.
std::string as_utf8(std::string_view text);

}  // namespace skypoles

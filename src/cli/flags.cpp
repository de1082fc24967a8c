#include "cli/flags.hpp"

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>

#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles::cli {
namespace {

namespace po = boost::program_options;

po::options_description description_of(std::span<const OptionSpec> specs) {
  po::options_description description("Options", 100, 60);
  for (const OptionSpec& spec : specs) {
    const std::string help = spec.help + (spec.fallback.empty() ? "" : " [" + spec.fallback + "]");
    if (spec.kind == OptionKind::toggle) {
      description.add_options()(spec.name.c_str(), help.c_str());
      continue;
    }
    auto* value = po::value<std::string>()->value_name("X");
    if (spec.kind == OptionKind::boolean) value->implicit_value("true", "");
    description.add_options()(spec.name.c_str(), value, help.c_str());
  }
  return description;
}

std::vector<po::option> parse_flags(std::span<const OptionSpec> specs,
                                    const std::vector<std::string>& arguments) {
  // Abbreviations stay off, or a new option could break a script.
  namespace style = po::command_line_style;
  const po::options_description description = description_of(specs);
  try {
    return po::command_line_parser(arguments)
        .options(description)
        .style(style::allow_long | style::long_allow_adjacent | style::long_allow_next)
        .allow_unregistered()
        .run()
        .options;
  } catch (const po::error& error) {
    refuse("{}", error.what());
  }
}

void add_operand(std::span<const OptionSpec> specs, const std::string& word,
                 std::map<std::string, std::string>& values) {
  if (const auto list = std::ranges::find(specs, OptionKind::operands, &OptionSpec::kind);
      list != specs.end()) {
    std::string& items = values[list->name];
    items += (items.empty() ? "" : ", ") + quote(word);
    return;
  }
  const auto spec = std::ranges::find(specs, OptionKind::operand, &OptionSpec::kind);
  if (spec != specs.end() && values.emplace(spec->name, word).second) return;
  refuse("{} belongs to no option; join a list with commas, and put a pattern in quotes",
         excerpt(word));
}

}  // namespace

Options read_flags(const std::vector<OptionSpec>& specs,
                   const std::vector<std::string>& arguments) {
  std::map<std::string, std::string> values;
  for (const po::option& flag : parse_flags(specs, arguments)) {
    const std::string& name = flag.string_key;
    if (flag.position_key >= 0) {
      add_operand(specs, flag.original_tokens.front(), values);
      continue;
    }
    if (flag.unregistered) {
      refuse("there is no option {}{}", excerpt("--" + name), hint_about(name, specs));
    }
    const std::string value = flag.value.empty() ? "true" : flag.value.front();
    if (flag.original_tokens.size() > 1 && value.starts_with("--")) {
      refuse("--{} needs a value", name);
    }
    if (!values.emplace(name, value).second) refuse("--{} is given twice", name);
  }
  return {specs, values};
}

std::string describe_options(std::span<const OptionSpec> specs) {
  std::ostringstream text;
  text << description_of(specs);
  return text.str();
}

std::vector<OptionSpec> dry_run_option_specs() {
  return {{"dry-run", "Show the box, bins, memory and work, and stop", "", OptionKind::toggle},
          {"ranks", "With --dry-run: the plan for so many ranks", "", OptionKind::argument}};
}

std::optional<int> read_planned_ranks(const Options& options) {
  const auto ranks = options.integer("ranks");
  if (ranks && !options.given("dry-run")) {
    options.reject("ranks", "it goes with --dry-run; the launcher sets the real number");
  }
  if (ranks && (*ranks < 1 || *ranks > 16384)) {
    options.reject("ranks", "it must be from 1 to 16384");
  }
  return ranks;
}

}  // namespace skypoles::cli

#include "catalog/files/expression.hpp"

#include <muParser.h>
#include <boost/math/special_functions/chebyshev.hpp>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numbers>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_name(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return std::isalpha(byte) != 0 || byte >= 0x80 || c == '_' || c == '$';
}

bool is_quote(char c) { return c == '"' || c == '\'' || c == '`'; }

std::size_t name_length(std::string_view text) {
  const auto in_name = [](char c) { return starts_name(c) || is_digit(c) || c == '.'; };
  return std::ranges::find_if_not(text, in_name) - text.begin();
}

std::string variable_name(Index variable) { return fmt::format("column{}", variable); }

constexpr int kGrowthTerms = 32;

/// Of a function of the redshift, in the scale factor from 0 to 1.
std::vector<double> chebyshev_terms(const std::function<double(double)>& function) {
  std::vector<double> terms(kGrowthTerms);
  for (int node = 0; node < kGrowthTerms; ++node) {
    const double angle = std::numbers::pi * (node + 0.5) / kGrowthTerms;
    const double value = function(2 / (1 + std::cos(angle)) - 1);
    for (int n = 0; n < kGrowthTerms; ++n) {
      terms[n] += 2 * value * std::cos(n * angle) / kGrowthTerms;
    }
  }
  return terms;
}

/// Its arguments are those terms and a redshift, since muparser's functions can have no state.
double chebyshev_sum(const double* arguments, int count) {
  if (count != kGrowthTerms + 1 || !(arguments[kGrowthTerms] > -0.1)) return std::nan("");
  return boost::math::chebyshev_clenshaw_recurrence(arguments, kGrowthTerms,
                                                    2 / (1 + arguments[kGrowthTerms]) - 1);
}

/// Rewrites a formula for muparser, which knows no $1 or xyz[0] and minds letter case.
class Translator {
 public:
  Translator(std::string_view text, ColumnBinder& binder, Expression::CosmologyOf cosmology)
      : rest_(text), binder_(binder), cosmology_(std::move(cosmology)) {
    while (!(rest_ = trim(rest_)).empty()) {
      formula += token() + ' ';
    }
  }

  std::string formula;
  std::vector<int> slots;
  bool guarded = false;
  bool scales = false;

 private:
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string token() {
    const char c = rest_.front();
    if (const auto comparison = text_comparison()) return *comparison;
    if (is_quote(c)) return quoted_name();
    if (starts_name(c)) return name();
    return is_digit(c) || c == '.' ? number() : symbol();
  }

  std::string number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc{}) refuse("{} does not start with a valid number", excerpt(rest_));
    return std::string(take(end - rest_.data()));
  }

  std::string symbol() {
    for (const std::string_view pair : {"==", "!=", "<=", ">=", "&&", "||"}) {
      if (rest_.starts_with(pair)) return std::string(take(2));
    }
    // muparser would take a lone = as an assignment, and so select every row.
    if (rest_.front() == '=') refuse("write == to compare");
    if (std::string_view("+-*/^<>?:(),").find(rest_.front()) == std::string_view::npos) {
      refuse("{} has no meaning here", excerpt(rest_.substr(0, 1)));
    }
    scales = scales || rest_.front() == '*' || rest_.front() == '/';
    return std::string(take(1));
  }

  /// A name, or whatever is in quotes, without those. Empty unless one starts `text`.
  static std::optional<std::string_view> take_word(std::string_view& text) {
    const bool is_quoted = !text.empty() && is_quote(text.front());
    const std::size_t end = is_quoted ? text.find(text.front(), 1) : name_length(text);
    if (end == 0 || end == std::string_view::npos) return std::nullopt;
    const std::string_view word = is_quoted ? text.substr(1, end - 1) : text.substr(0, end);
    text = trim(text.substr(is_quoted ? end + 1 : end));
    return word;
  }

  /// A column of text, == or !=, and a text in quotes, in either order.
  std::optional<std::string> text_comparison() {
    std::string_view rest = rest_;
    const auto left = take_word(rest);
    if (!left || !(rest.starts_with("==") || rest.starts_with("!="))) return std::nullopt;
    const std::string_view relation = rest.substr(0, 2);
    rest = trim(rest.substr(2));
    const bool ends_quoted = !rest.empty() && is_quote(rest.front());
    const auto right = take_word(rest);
    if (!right || (!ends_quoted && !is_quote(rest_.front()))) return std::nullopt;
    const std::optional<int> slot = binder_.bind_text(ends_quoted ? *left : *right);
    if (!slot) return std::nullopt;
    rest_ = rest;
    return fmt::format("({} {} {:.0f})", variable_of(*slot), relation,
                       text_mark(ends_quoted ? *right : *left));
  }

  std::string growth_call(const std::string& name) {
    if (!cosmology_) refuse("{}() needs omega-m", name);
    const Cosmology cosmology = cosmology_();
    const std::vector<double> terms = chebyshev_terms([&](double redshift) {
      return name == "growth_rate" ? cosmology.growth_rate(redshift) : cosmology.growth(redshift);
    });
    take(1);
    return fmt::format("chebyshev_sum({},", fmt::join(terms, ","));
  }

  std::string quoted_name() {
    const std::size_t close = rest_.find(rest_.front(), 1);
    if (close == std::string_view::npos) refuse("the quote in {} is not closed", excerpt(rest_));
    return column(take(close + 1).substr(1, close - 1));
  }

  /// The length of a column's name such as x(1) or cz[km/s], whose stem has `stem` characters.
  [[nodiscard]] std::optional<std::size_t> bracketed_name(std::size_t stem) const {
    const std::size_t open = rest_.find_first_not_of(' ', stem);
    if (open == std::string_view::npos || (rest_[open] != '(' && rest_[open] != '[')) return {};
    const std::size_t close = rest_.find(rest_[open] == '(' ? ')' : ']', open);
    if (close == std::string_view::npos || !binder_.find(rest_.substr(0, close + 1))) return {};
    return close + 1;
  }

  std::string name() {
    const std::size_t length = name_length(rest_);
    if (const auto whole = bracketed_name(length)) return column(take(*whole));
    const std::string_view word = take(length);
    rest_ = trim(rest_);
    const std::string lower = lower_case(word);
    if (rest_.starts_with('(')) {
      if (lower == "growth_factor" || lower == "growth_rate") return growth_call(lower);
      guarded = guarded || lower == "isfinite";
      scales = scales || lower == "degrees";
      return lower + std::string(take(1));
    }
    if (lower == "pi" && !binder_.find(word)) return fmt::format("{}", std::numbers::pi);
    return column(word);
  }

  std::string column(std::string_view name) {
    rest_ = trim(rest_);
    return variable_of(binder_.bind(name, element()));
  }

  std::string variable_of(int slot) {
    const auto variable = std::ranges::find(slots, slot) - slots.begin();
    if (variable == count_of(slots)) slots.push_back(slot);
    return variable_name(variable);
  }

  std::optional<Index> element() {
    if (!rest_.starts_with('[')) return std::nullopt;
    const std::size_t close = rest_.find(']');
    const auto index = parse_number(trim(rest_.substr(1, close - 1)));
    const bool whole = index && *index >= 0 && *index < 1e9 && *index == std::floor(*index);
    if (close == std::string_view::npos || !whole) {
      refuse(
          "an element is written like xyz[0], and any column can be called by its number, as $2");
    }
    take(close + 1);
    return static_cast<Index>(*index);
  }

  std::string_view rest_;
  ColumnBinder& binder_;
  Expression::CosmologyOf cosmology_;
};

/// A config takes the quotes off a value that is nothing but a name. They are put back, unless the
/// text also makes sense without them.
std::string with_lost_quotes(std::string_view text, const ColumnBinder& binder) {
  const std::string_view whole = trim(text);
  if (whole.find_first_of(" +-*/") == std::string_view::npos || !binder.find(whole)) {
    return std::string(text);
  }
  try {
    ColumnBinder trial = binder;
    const Translator translated(whole, trial, {});
    if (whole.find_first_of("+-*/") != std::string_view::npos) return std::string(text);
  } catch (const InputError&) {
    // So it can only be the name.
  }
  return fmt::format("`{}`", whole);
}

void add_functions(mu::Parser& parser) {
  parser.DefineFun("chebyshev_sum", &chebyshev_sum);
  parser.DefineFun(
      "isfinite", +[](double x) { return std::isfinite(x) ? 1.0 : 0.0; });
  parser.DefineFun(
      "floor", +[](double x) { return std::floor(x); });
  parser.DefineFun(
      "ceil", +[](double x) { return std::ceil(x); });
  parser.DefineFun(
      "pow", +[](double x, double y) { return std::pow(x, y); });
  parser.DefineFun(
      "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
  parser.DefineFun(
      "degrees", +[](double x) { return x / kDegree; });
  parser.DefineFun(
      "radians", +[](double x) { return x * kDegree; });
}

/// muparser's message, without the positions and names of the rewritten formula.
std::string explain(const mu::Parser::exception_type& error) {
  switch (error.GetCode()) {
    case mu::ecUNASSIGNABLE_TOKEN:
      return "there is no function " +
             excerpt(error.GetToken().substr(0, error.GetToken().find('(')));
    case mu::ecUNEXPECTED_VAR:
    case mu::ecUNEXPECTED_VAL:
      return "an operator is missing between two values";
    default:
      return error.GetMsg().substr(
          0, std::min(error.GetMsg().find(" at "), error.GetMsg().find(" found")));
  }
}

}  // namespace

Expression::Expression(std::string_view text, ColumnBinder& binder, const CosmologyOf& cosmology) {
  if (text.size() > kLongest) refuse("an expression may have {} characters at most", kLongest);
  int depth = 0;
  for (const char c : text) {
    depth += (c == '(' ? 1 : 0) - (c == ')' ? 1 : 0);
    if (depth > kDeepest) refuse("brackets may be {} deep at most", kDeepest);
  }
  const Translator translated(with_lost_quotes(text, binder), binder, cosmology);
  slots_ = translated.slots;
  guarded_ = translated.guarded;
  scales_ = translated.scales;
  if (trim(translated.formula) == variable_name(0)) return;
  variables_.resize(slots_.size());
  try {
    parser_ = std::make_unique<mu::Parser>();
    // The optimiser reorders arithmetic, which moves rows across a cut, and truncates && and ||.
    parser_->EnableOptimizer(false);
    add_functions(*parser_);
    for (int i = 0; i < count_of(slots_); ++i) parser_->DefineVar(variable_name(i), &variables_[i]);
    parser_->SetExpr(translated.formula);
    parser_->Eval();
  } catch (const mu::Parser::exception_type& error) {
    refuse("{}", explain(error));
  }
  if (parser_->GetNumResults() != 1) refuse("one expression is needed, not a list");
  cuts_ = range_cuts_of(translated.formula);
}

Expression::Expression(Expression&& other) noexcept = default;
Expression& Expression::operator=(Expression&& other) noexcept = default;
Expression::~Expression() = default;

std::span<const double> Expression::evaluate(const Block& block) {
  if (!parser_) return block[slots_.front()];
  const std::size_t rows = block.front().size();
  if (slots_.empty()) {
    values_.resize(rows, parser_->Eval());
    return values_;
  }
  values_.assign(rows, 1);
  for (const RangeCut& cut : cuts_) cut.apply(block[slots_[cut.variable]], values_);
  if (!cuts_.empty()) return values_;
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < slots_.size(); ++i) variables_[i] = block[slots_[i]][row];
    values_[row] = parser_->Eval();
  }
  return values_;
}

std::span<const int> Expression::unguarded_slots() const {
  return guarded_ ? std::span<const int>{} : slots_;
}

}  // namespace skypoles

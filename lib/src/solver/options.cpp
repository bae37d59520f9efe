// The one table of options. Flags, JSON `options`, sweeps, AMPL options and the manual all come from it.
#include "yand/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

using Words = std::vector<std::string>;

// In the order of their enumerations.
const Words method_names{"yand", "newton", "newton-cg", "trust-region",      "halley",       "gd", "cg",
                         "dfp",  "bfgs",   "lbfgs",     "coordinate-search", "direct-search"};
const Words backend_names{"auto", "explicit", "logdet", "sparse", "hutchinson", "slice", "cap", "ellipsoid"};
const Words search_names{"auto", "subspace", "exact", "wolfe", "armijo", "fixed"};

struct Row {
  OptionInfo info;
  /// Returns false for a value that breaks the rule.
  std::function<bool(Options&, const std::string&)> set;
  std::function<std::string(const Options&)> get;
  Words choices;
};

/// States what a good value is, so that NaN fails.
struct Rule {
  const char* text;
  bool (*holds)(double);
};
constexpr Rule positive{"a finite number > 0", [](double v) { return v > 0 && std::isfinite(v); }};
constexpr Rule positive_or_none{"a number > 0", [](double v) { return v > 0; }};
constexpr Rule not_negative{"a finite number >= 0", [](double v) { return v >= 0 && std::isfinite(v); }};
constexpr Rule duration{"a number >= 0", [](double v) { return v >= 0; }};
constexpr Rule fraction{"a number between 0 and 1", [](double v) { return v > 0 && v < 1; }};
constexpr Rule positive_whole{"a whole number from 1 to 1e9",
                              [](double v) { return v >= 1 && v <= 1e9 && v == std::floor(v); }};
constexpr Rule whole{"a whole number >= 0", [](double v) { return v >= 0 && as_integer(v).has_value(); }};
constexpr Rule thread_count{"a whole number from 0 to 1024",
                            [](double v) { return v >= 0 && v <= 1024 && v == std::floor(v); }};

template <class Enum>
Row choice(std::string_view name, std::string_view group, Enum Options::*field, const Words& words,
           std::string_view help) {
  const auto set = [=](Options& options, const std::string& text) {
    const auto found = std::ranges::find(words, text);
    if (found != words.end()) options.*field = static_cast<Enum>(found - words.begin());
    return found != words.end();
  };
  const auto get = [=](const Options& options) { return words.at(static_cast<std::size_t>(options.*field)); };
  return {{name, group, fmt::format("{}", fmt::join(words, ", ")), help}, set, get, words};
}

template <class Field>
Row number(std::string_view name, std::string_view group, Field Options::*field, Rule rule,
           std::string_view help) {
  constexpr bool optional = !std::is_arithmetic_v<Field>;
  const auto set = [=](Options& options, const std::string& text) {
    const bool unset = text == "auto" || text == "none";
    const double value = unset ? HUGE_VAL : parse_number(text).value_or(NAN);
    if constexpr (optional) {
      options.*field = rule.holds(value) ? Field(static_cast<typename Field::value_type>(value)) : Field();
    } else if (rule.holds(value)) {
      options.*field = static_cast<Field>(value);
    }
    return rule.holds(value) || (optional && unset);
  };
  const auto get = [=](const Options& options) -> std::string {
    if constexpr (optional) {
      return options.*field ? fmt::format("{}", *(options.*field)) : "auto";
    } else {
      return static_cast<double>(options.*field) == HUGE_VAL ? "none" : fmt::format("{}", options.*field);
    }
  };
  return {{name, group, rule.text, help}, set, get, {}};
}

Row initial_step_row() {
  Row row = number("initial-step", "Line search", &Options::initial_step, positive,
                   "First step tried, or the fixed step; bb1 and bb2 are the Barzilai-Borwein rules");
  row.info.values += ", bb1, bb2";
  row.choices = {"bb1", "bb2"};
  row.set = [set = row.set](Options& options, const std::string& text) {
    options.initial_rule =
        text == "bb1" ? InitialStep::bb1 : (text == "bb2" ? InitialStep::bb2 : InitialStep::constant);
    return options.initial_rule != InitialStep::constant || set(options, text);
  };
  row.get = [get = row.get](const Options& options) -> std::string {
    if (options.initial_rule == InitialStep::constant) return get(options);
    return options.initial_rule == InitialStep::bb1 ? "bb1" : "bb2";
  };
  return row;
}

Row correction_row() {
  Row row = choice("correction", "Method", &Options::correction, {"auto", "always", "never"},
                   "When the default step computes the affine normal; auto skips it where it gains little");
  row.get = [get = row.get](const Options& options) {
    return options.correction == Correction::unset ? "always" : get(options);
  };
  return row;
}

Row preset_row() {
  const auto set = [](Options& options, const std::string& text) {
    if (text != "paper") return text == "default";
    apply_settings(options, {{"line-search", "exact"},
                             {"alpha-max", "10"},
                             {"nonelliptic", "flip"},
                             {"step-scale", "unit"},
                             {"tol", "1e-4"},
                             {"max-iter", "200"},
                             {"escape", "off"}});
    return true;
  };
  return {{"preset", "Method", "default, paper",
           "paper is the algorithm as published; other flags override its settings"},
          set,
          {},
          {"default", "paper"}};
}

const std::vector<Row>& rows() {
  using O = Options;
  static const std::vector<Row> table{
      preset_row(),
      choice("method", "Method", &O::method, method_names, "The algorithm"),
      choice("backend", "Direction", &O::backend, backend_names, "How the affine normal is computed"),
      choice("nonelliptic", "Method", &O::nonelliptic, {"shift", "flip"},
             "Where the level set is not convex: shift the Hessian, or flip the affine normal"),
      choice("step-scale", "Method", &O::step_scale, {"newton", "unit"},
             "Scale the affine normal like Newton's step, or to go one unit downhill"),
      correction_row(),
      choice("escape", "Method", &O::escape, {"off", "on"},
             "Leave saddles and maxima along negative curvature"),
      choice("newton-variant", "Method", &O::newton_variant, {"modified", "damped"},
             "Newton at an indefinite Hessian: shift it, or use it as it is while it descends"),
      choice("cg-formula", "Method", &O::cg_formula, {"polak-ribiere", "fletcher-reeves"},
             "The weight of the last direction in cg"),
      number("memory", "Method", &O::memory, positive_whole, "How many past steps lbfgs remembers"),
      choice("line-search", "Line search", &O::line_search, search_names,
             "auto is subspace for yand and wolfe for the others"),
      initial_step_row(),
      number("alpha-min", "Line search", &O::alpha_min, positive, "Least Barzilai-Borwein step"),
      number("alpha-max", "Line search", &O::alpha_max, positive_or_none,
             "Longest step, as a multiple of the direction"),
      number("c1", "Line search", &O::c1, fraction, "Sufficient decrease constant of Armijo and Wolfe"),
      number("c2", "Line search", &O::c2, fraction,
             "Wolfe's curvature constant; auto is 0.9, or 0.1 for cg and dfp"),
      number("backtrack", "Line search", &O::backtrack, fraction,
             "Factor by which Armijo and the direct searches shorten a step"),
      number("tol", "Stopping", &O::tol, not_negative,
             "Stop at this gradient norm; auto goes on until x has settled, whatever the units"),
      number("max-iter", "Stopping", &O::max_iter, whole,
             "Most iterations; below 5000, --correction auto and never take no quasi-Newton steps"),
      number("time-limit", "Stopping", &O::time_limit, duration, "Most seconds of solving"),
      number("starts", "Method", &O::starts, positive_whole,
             "Solve from this many points around the start and keep the best"),
      choice("global", "Global minimum", &O::global, {"off", "on"}, "Find the lowest point, and prove it"),
      number("gap", "Global minimum", &O::gap, fraction,
             "Stop when f is this near the bound, relative to max(1, |f|); auto is 1e-6, and less where all "
             "of f is tiny"),
      number("threads", "Run", &O::threads, thread_count, "Most threads; 0 is one per core"),
      number("seed", "Run", &O::seed, whole, "Seed of all random choices, such as starts"),
      number("regularization", "Direction", &O::regularization, not_negative,
             "Added to the diagonal of the tangent Hessian"),
      number("probes", "Direction", &O::probes, positive_whole,
             "Random vectors of the hutchinson backend; auto is 32 for one direction, and 1 or 2 in a solve"),
      choice("krylov", "Direction", &O::krylov, {"cg", "minres", "gmres"},
             "Solver of the hutchinson backend's tangent systems"),
      number("krylov-iters", "Direction", &O::krylov_iters, positive_whole,
             "Most iterations of one Krylov solve"),
      number("krylov-tol", "Direction", &O::krylov_tol, fraction,
             "Relative residual at which a Krylov solve stops"),
      choice("preconditioner", "Direction", &O::preconditioner, {"auto", "none", "jacobi", "block", "ichol"},
             "auto is jacobi for Krylov solves and none for gd and cg"),
      number("slice-size", "Direction", &O::slice_size, positive,
             "Radius of a geometric backend's slice, relative to the level set's"),
  };
  return table;
}

/// Letter case and underscores do not matter.
std::string canonical(std::string_view text) {
  std::string plain = lowercase(trim(text));
  std::ranges::replace(plain, '_', '-');
  return plain;
}

void set_option(const Row& row, Options& options, const std::string& given) {
  std::string value = canonical(given);
  if (row.choices == Words{"off", "on"} &&
      (value == "true" || value == "false" || value == "1" || value == "0"))
    value = value == "true" || value == "1" ? "on" : "off";
  if (row.set(options, value)) return;
  const bool has_comma = row.choices.empty() && value.find(',') != std::string::npos;
  throw InputError(
      fmt::format("{} cannot be '{}'{}\nIt takes {}.", row.info.name, given,
                  has_comma ? "; write a decimal point, not a comma" : did_you_mean(value, row.choices),
                  row.info.values));
}

const Row& row_named(const std::string& name) {
  const std::string plain = canonical(name);
  const auto found = std::ranges::find_if(rows(), [&](const Row& row) { return row.info.name == plain; });
  if (found != rows().end()) return *found;
  Words names;
  for (const Row& row : rows()) names.emplace_back(row.info.name);
  throw InputError(fmt::format("unknown option '{}'{}", name, did_you_mean(plain, names)));
}

}  // namespace

const std::vector<OptionInfo>& option_table() {
  static const std::vector<OptionInfo> table = [] {
    std::vector<OptionInfo> infos;
    for (const Row& row : rows()) infos.push_back(row.info);
    return infos;
  }();
  return table;
}

void apply_settings(Options& options, const Settings& settings) {
  for (const bool presets : {true, false}) {
    for (const auto& [name, value] : settings) {
      const Row& row = row_named(name);
      if ((row.info.name == "preset") == presets) set_option(row, options, value);
    }
  }
}

Settings to_settings(const Options& options) {
  Settings settings;
  for (const Row& row : rows()) {
    if (row.get) settings.emplace_back(row.info.name, row.get(options));
  }
  return settings;
}

void validate(const Options& options) {
  Options copy;
  apply_settings(copy, to_settings(options));
  if (!(options.seconds_spent >= 0))
    throw InputError(
        fmt::format("seconds_spent cannot be {}; it takes a number of at least 0", options.seconds_spent));
  if (options.line_search == LineSearch::subspace && options.method != Method::yand) {
    throw InputError(fmt::format(
        "the subspace search belongs to the method yand; with {} use exact, wolfe, armijo or fixed",
        to_string(options.method)));
  }
  if (options.c2 && options.c1 >= *options.c2)
    throw InputError(fmt::format("c1 ({}) must be less than c2 ({})", options.c1, *options.c2));
}

std::string_view to_string(Method method) { return method_names.at(static_cast<std::size_t>(method)); }
std::string_view to_string(Backend backend) { return backend_names.at(static_cast<std::size_t>(backend)); }
std::string_view to_string(LineSearch search) { return search_names.at(static_cast<std::size_t>(search)); }

}  // namespace yand

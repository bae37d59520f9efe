#include "commands/ampl_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <map>
#include <utility>

#include "cli/ipopt_options.hpp"
#include "support/text.hpp"

namespace yand::app {
namespace {

constexpr std::string_view word_gaps = " \t\r\n";

/// The words of the options. A text is the variable's value, or one argument.
class OptionWords {
 public:
  explicit OptionWords(std::vector<std::string> texts) : texts_(std::move(texts)), rest_(texts_[0]) {}

  bool at_end() {
    while ((rest_ = trim(rest_)).empty() && text_ + 1 < texts_.size()) rest_ = texts_[++text_];
    return rest_.empty();
  }

  /// The next word as far as its `=`.
  std::string_view peek_key() { return at_end() ? "" : rest_.substr(0, rest_.find_first_of("= \t\r\n")); }

  /// Returns whether `=` follows the key.
  bool take_key() {
    const std::size_t length = peek_key().size();
    rest_.remove_prefix(length);
    if (at_end() || !rest_.starts_with('=')) return false;
    rest_.remove_prefix(1);
    return true;
  }

  /// A word, or a text in quotation marks. In an argument, where the shell has removed those, the value goes
  /// on as far as the next option.
  template <class IsKey>
  std::string take_value(const IsKey& is_key) {
    const std::size_t closing =
        rest_.find_first_of("\"'") == 0 ? rest_.find(rest_[0], 1) : std::string_view::npos;
    if (closing != std::string_view::npos) return std::string(take(closing + 1).substr(1, closing - 1));
    std::size_t end = std::min(rest_.find_first_of(word_gaps), rest_.size());
    while (text_ > 0 && end < rest_.size()) {
      const std::size_t next = rest_.find_first_not_of(word_gaps, end);
      const std::string_view word = rest_.substr(next, rest_.find_first_of(word_gaps, next) - next);
      if (word.find('=') != std::string_view::npos || is_key(word)) break;
      end = next + word.size();
    }
    return std::string(take(end));
  }

 private:
  std::string_view take(std::size_t length) {
    return std::exchange(rest_, rest_.substr(length)).substr(0, length);
  }

  std::vector<std::string> texts_;
  std::size_t text_ = 0;
  std::string_view rest_;
};

const Flag* flag_for(const std::vector<Flag>& flags, std::string_view key) {
  std::string name = lowercase(key.substr(std::min(key.find_first_not_of('-'), key.size())));
  std::ranges::replace(name, '_', '-');
  const auto found = std::ranges::find_if(
      flags, [&](const Flag& flag) { return flag.is_named("--" + name) || flag.is_named("-" + name); });
  return found == flags.end() ? nullptr : &*found;
}

[[noreturn]] void refuse_key(const std::vector<Flag>& flags, std::string_view key) {
  std::vector<std::string> keys;
  for (const Flag& flag : flags) {
    if (!flag.is_positional()) keys.push_back(flag.long_name().substr(2));
  }
  throw InputError(fmt::format("unknown option '{}'{}", key, did_you_mean(key, keys)));
}

std::optional<bool> truth_of(std::string_view text) {
  const std::string word = lowercase(text);
  if (word == "1" || word == "true" || word == "yes" || word == "on") return true;
  if (word == "0" || word == "false" || word == "no" || word == "off") return false;
  return std::nullopt;
}

/// The options that AMPL's solvers share, and those of Ipopt's that have a meaning here.
class CustomaryOptions {
 public:
  CustomaryOptions(SolveFlags& flags, AmplOptions& options)
      : flags_(flags), options_(options), solve_flags_(flags.all()) {}

  /// After the flags of `yand solve`. They refer to this object.
  std::vector<Flag> all() {
    constexpr std::int64_t most = std::numeric_limits<int>::max();
    constexpr std::int64_t both_streams = 3;
    constexpr std::int64_t highest_print_level = 12;
    constexpr std::int64_t level_of_iterations = 5;  // as in Ipopt
    std::vector<Flag> list = solve_flags_;
    list.insert(
        list.end(),
        {{"--outlev", "N", "", [this](const std::string& level) { flags_.shows_table = level != "0"; }},
         {"--wantsol", "N", "", [](const std::string& /*unused*/) {}},
         {"--maxit", "N", "", flag_for(solve_flags_, "max-iter")->store},
         switch_flag("--version", "", options_.shows_version),
         whole_option("timing", both_streams, [this](std::int64_t streams) { options_.timing = streams; }),
         whole_option("objno", most, [this](std::int64_t number) { options_.objective = number; }),
         whole_option("print_level", highest_print_level,
                      [this](std::int64_t level) { flags_.shows_table = level >= level_of_iterations; }),
         time_option("max_cpu_time"),
         time_option("max_wall_time")});
    return list;
  }

 private:
  static std::string as_flag(std::string key) {
    std::ranges::replace(key, '_', '-');
    return "--" + key;
  }

  static Flag whole_option(const std::string& key, std::int64_t most,
                           const std::function<void(std::int64_t)>& take) {
    return {as_flag(key), "N", "", [=](const std::string& text) {
              const std::int64_t value = as_integer(parse_number(text).value_or(-1)).value_or(-1);
              if (value < 0 || value > most)
                throw InputError(fmt::format("the option '{}' takes a whole number from 0 to {}, not '{}'",
                                             key, most, text));
              take(value);
            }};
  }

  /// Ipopt stops at the first of its two limits.
  Flag time_option(const std::string& key) {
    return {as_flag(key), "NUMBER", "", [this, key](const std::string& text) {
              const double seconds = parse_number(text).value_or(0);
              if (!(seconds > 0))
                throw InputError(
                    fmt::format("the option '{}' takes a positive number of seconds, not '{}'", key, text));
              time_limits_[key] = seconds;
              flag_for(solve_flags_, "time-limit")
                  ->store(fmt::format("{}", std::ranges::min_element(time_limits_, {}, [](const auto& limit) {
                                              return limit.second;
                                            })->second));
            }};
  }

  SolveFlags& flags_;
  AmplOptions& options_;
  std::vector<Flag> solve_flags_;
  std::map<std::string, double> time_limits_;
};

}  // namespace

AmplOptions apply_ampl_options(std::span<const std::string> arguments, SolveFlags& flags) {
  flags.shows_table = false;
  AmplOptions options;
  CustomaryOptions customary(flags, options);
  const std::vector<Flag> known = customary.all();
  const auto is_key = [&](std::string_view word) {
    return flag_for(known, word) != nullptr || is_ipopt_option(word);
  };

  const char* variable = std::getenv("yand_options");
  std::vector<std::string> texts{variable != nullptr ? variable : ""};
  texts.insert(texts.end(), arguments.begin(), arguments.end());
  std::map<const Flag*, bool> switches;  // a later option may turn one off again
  for (OptionWords words(texts); !words.at_end();) {
    const std::string key(words.peek_key());
    const Flag* flag = flag_for(known, key);
    if (flag == nullptr) {
      if (!is_ipopt_option(key)) refuse_key(known, key);
      words.take_key();
      if (!words.at_end()) words.take_value(is_key);
      if (std::ranges::count(options.ignored, key) == 0) options.ignored.push_back(key);
      continue;
    }
    if (flag->is_named("--expr"))
      throw InputError("the option 'expr' cannot be used here: the problem is the .nl file");
    const bool has_equals = words.take_key();
    const bool is_switch = flag->value.empty();
    if (is_switch && !has_equals && !truth_of(words.peek_key())) {
      switches[flag] = true;
      continue;
    }
    if (words.at_end()) throw InputError(fmt::format("the option '{}' has no value", key));
    const std::string value = words.take_value(is_key);
    if (!is_switch) {
      store_checked(*flag, value);
    } else if (const auto truth = truth_of(value)) {
      switches[flag] = *truth;
    } else {
      throw InputError(fmt::format("the option '{}' takes 1 or 0, not '{}'", key, value));
    }
  }
  for (const auto& [flag, is_on] : switches) {
    if (is_on) flag->store("");
  }
  flags.shows_table = flags.shows_table || flags.verbose;
  return options;
}

}  // namespace yand::app

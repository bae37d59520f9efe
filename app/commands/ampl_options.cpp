#include "commands/ampl_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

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

}  // namespace

void apply_ampl_options(std::span<const std::string> arguments, SolveFlags& flags) {
  flags.shows_table = false;
  std::vector<Flag> known = flags.all();
  known.push_back({"--outlev", "N", "", [&](const std::string& level) { flags.shows_table = level != "0"; }});
  known.push_back({"--wantsol", "N", "", [](const std::string& /*unused*/) {}});
  const auto is_key = [&](std::string_view word) { return flag_for(known, word) != nullptr; };

  const char* variable = std::getenv("yand_options");
  std::vector<std::string> texts{variable != nullptr ? variable : ""};
  texts.insert(texts.end(), arguments.begin(), arguments.end());
  std::map<const Flag*, bool> switches;  // a later option may turn one off again
  for (OptionWords words(texts); !words.at_end();) {
    const std::string key(words.peek_key());
    const Flag* flag = flag_for(known, key);
    if (flag == nullptr) refuse_key(known, key);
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
}

}  // namespace yand::app

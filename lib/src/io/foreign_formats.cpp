#include "io/foreign_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>

#include "io/table/fields.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// A line in lower case, without its comment. Only its start and its end can tell a format.
class MarkedLine {
 public:
  explicit MarkedLine(std::string_view line) {
    constexpr std::size_t reach = 100;
    line = trim(line.substr(0, line.find_first_of("#\\")));
    text_ = lowercase(line.substr(0, reach));
    if (line.size() > reach) text_ += lowercase(line.substr(std::max(reach, line.size() - reach)));
  }

  [[nodiscard]] bool is(std::initializer_list<std::string_view> words) const {
    return std::ranges::count(words, text_) > 0;
  }
  [[nodiscard]] std::string_view first_word() const {
    return std::string_view(text_).substr(0, text_.find_first_of(" \t:"));
  }
  [[nodiscard]] bool starts(std::initializer_list<std::string_view> words) const {
    return std::ranges::count(words, first_word()) > 0;
  }
  [[nodiscard]] bool holds(std::initializer_list<std::string_view> parts) const {
    return std::ranges::any_of(parts,
                               [&](std::string_view part) { return text_.find(part) != std::string::npos; });
  }
  [[nodiscard]] bool states_sense() const {
    return starts({"min", "max", "minimum", "maximum", "minimize", "maximize", "minimise", "maximise"});
  }
  /// The letters by which QPLIB classes the objective, the variables and the constraints.
  [[nodiscard]] bool is_qplib_type() const {
    const std::string_view word = first_word();
    return word.size() == 3 && word.find_first_of("ldcq") == 0 && word.find_first_of("cbmig", 1) == 1 &&
           word.find_first_of("nbldcq", 2) == 2;
  }
  [[nodiscard]] bool is_gams() const {
    return holds({"=e=", "=l=", "=g="}) || (starts({"solve"}) && holds({" using "}));
  }

 private:
  std::string text_;
};

}  // namespace

void refuse_foreign_format(const Source& source) {
  const std::string_view text = source.text;
  std::size_t lines = 0;  // that are not empty
  bool has_sense = false;
  bool follows_type = false;
  for (std::size_t at = 0; at < text.size(); at = next_line(text, at)) {
    const MarkedLine line(text.substr(at, next_line(text, at) - at));
    if (line.is({""})) continue;
    const auto refuse = [&](std::string_view format) {
      source.fail(
          at, fmt::format("this looks like {}, which yand does not read", format),
          "Write the problem as text or JSON, or have a modelling tool write it as an AMPL .nl file.");
    };
    if (line.is_gams()) refuse("a GAMS model");
    if (follows_type && line.states_sense()) refuse("the QPLIB format");
    if (line.is({"rows", "endata"})) refuse("the MPS format");
    if (has_sense && line.is({"end", "bounds", "general", "generals", "binary", "binaries"}))
      refuse("the LP format, or the PIP format for polynomials that extends it");
    if (line.holds({":"}) && line.starts({"min", "max"}) && line.holds({";"})) refuse("lp_solve's LP format");
    has_sense = has_sense || (lines == 0 && line.states_sense());
    // The type follows the name, which comments may precede.
    if (!line.starts({"!", "%"})) follows_type = ++lines == 2 && line.is_qplib_type();
  }
}

}  // namespace yand

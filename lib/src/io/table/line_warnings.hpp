#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "io/table/fields.hpp"
#include "model/source.hpp"

namespace yand {

/// Warnings about single lines. The first few of a kind are given whole, and the others by number.
class LineWarnings {
 public:
  LineWarnings(const Source& source, std::string_view message) : source_(source), message_(message) {}

  void add(std::size_t place) { places_.push_back(static_cast<Place>(place)); }
  void append(const LineWarnings& below) {
    places_.insert(places_.end(), below.places_.begin(), below.places_.end());
  }
  void forget_from(std::size_t place) {
    while (!places_.empty() && places_.back() >= place) places_.pop_back();
  }

  [[nodiscard]] std::optional<Place> only_place() const {
    return places_.size() == 1 ? std::optional(places_[0]) : std::nullopt;
  }

  void report(std::vector<std::string>& warnings) const {
    constexpr std::size_t most_whole = 3;
    constexpr std::size_t most_listed = 50;
    std::string others;
    std::size_t line = 1;
    for (std::size_t k = 0; k < std::min(places_.size(), most_listed); ++k) {
      line += std::count(&source_.text[k > 0 ? places_[k - 1] : 0], &source_.text[places_[k]], '\n');
      if (k < most_whole) warnings.push_back(fmt::format("{}:{}:1: {}", source_.name, line, message_));
      if (k >= most_whole) others += fmt::format("{}{}", others.empty() ? "" : ", ", line);
    }
    if (places_.size() > most_listed) others += fmt::format(" and {} more", places_.size() - most_listed);
    if (!others.empty())
      warnings.back() +=
          fmt::format("; so too for line{} {}", places_.size() > most_whole + 1 ? "s" : "", others);
  }

 private:
  const Source& source_;
  std::string_view message_;
  std::vector<Place> places_;
};

}  // namespace yand

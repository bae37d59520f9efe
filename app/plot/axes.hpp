#pragma once

#include <string>

namespace yand::app {

/// The range, tics and label of a linear axis: `x` or `y`. Tic labels stay short, since a power of ten or an
/// offset that they share goes into the label. There are at most `most_tics`.
std::string linear_axis(char axis, double low, double high, const std::string& name, int most_tics = 8);

}  // namespace yand::app

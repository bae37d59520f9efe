#pragma once

#include "fit/model/fit_model.hpp"

// The points of --predict. Both functions throw InputError.
namespace yand {

/// The columns that are given: every combination of the lists, or the rows of a table. A table's path is
/// added to the problem's files.
std::vector<DataColumn> read_new_points(const FitModel& fit, FitTable& table, Problem& problem);

/// Adds the columns that the model needs and the points lack. For a column of labels, each point is repeated
/// with each label. A column of numbers must be constant in the rows with a point's labels.
std::vector<DataColumn> complete_new_points(const FitModel& fit, const std::vector<DataColumn>& given);

}  // namespace yand

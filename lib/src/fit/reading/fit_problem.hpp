#pragma once

#include "fit/model/fit_model.hpp"

namespace yand {

/// Gives a model that has its rows all that follows from them: its parameters, its objective, its
/// constraints, and what is to be derived and predicted. `problem` brings its name, files and warnings.
/// Throws InputError.
FitProblem pose_fit(FitModel model, Problem problem);

}  // namespace yand

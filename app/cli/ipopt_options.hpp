#pragma once

#include <string_view>

namespace yand::app {

/// Whether Ipopt has an option of this name, or a family of options whose names start alike.
bool is_ipopt_option(std::string_view key);

}  // namespace yand::app

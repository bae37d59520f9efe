find_package(CLI11 2 REQUIRED)
find_package(spdlog REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(yand_app ${sources})
set_target_properties(yand_app PROPERTIES OUTPUT_NAME yand)
target_link_libraries(yand_app PRIVATE yand::yand yand_internals CLI11::CLI11 spdlog::spdlog)

# The manual page and the completion come from the executable's own table of flags.
add_custom_command(TARGET yand_app POST_BUILD
                   COMMAND yand_app --describe man > yand.1
                   COMMAND yand_app --describe bash > yand.bash)
